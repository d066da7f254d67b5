"""A small invented hospital and its list."""

from datetime import date, timedelta

WEEK = date(2026, 12, 21)


def groups(rate):
    return [
        {"name": "Cat 1", "urgency": 4, "max_wait_weeks": 3, "max_wait_days": 30, "arrival_rate": rate},
        {"name": "Cat 2", "urgency": 1, "max_wait_weeks": 12, "arrival_rate": rate},
    ]


def clinic(**changes):
    """ENT has room for 4 operations and 2 more in overtime; Urology for 2 and 1."""
    return {
        "name": "Test clinic",
        "discount": 0.99,
        "costs": {"surgery": 2, "waiting": 6, "overtime_hour": 300, "sicu_bed_day": 500},
        "sicu_bed_days": 7,
        "max_sicu_excess_bed_days": 3,
        "or_availability": 1,
        "sicu_availability": 1,
        "time_zone": "UTC",
        "specialties": [
            {
                "name": "ENT",
                "importance": 1,
                "or_hours": 4,
                "max_overtime_hours": 2,
                "duration_hours": {"mean": 1, "sd": 0.4},
                "sicu_days": {"mean": 0, "sd": 0},
                "urgency_groups": groups(1.5),
            },
            {
                "name": "Urology",
                "importance": 1,
                "or_hours": 4,
                "max_overtime_hours": 2,
                "duration_hours": {"mean": 2, "sd": 0.8},
                "sicu_days": {"share": 0.5, "mean": 2, "sd": 1},
                "urgency_groups": groups(0.8),
            },
        ],
    } | changes


def patient(patient_id, specialty="ENT", urgency="Cat 2", waited=2, week=WEEK, **fields):
    """A patient who has waited `waited` weeks by `week`."""
    listed_on = week - timedelta(weeks=waited)
    return {"patient_id": patient_id, "specialty": specialty, "urgency": urgency, "listed_on": str(listed_on)} | fields


def backlog(week=WEEK):
    """E01 is overdue and E02 due; nobody else is. Higher numbers have waited less."""
    ent = [patient(f"E{n:02}", waited=14 - n, week=week) for n in range(1, 13)]
    return ent + [patient(f"U{n:02}", "Urology", waited=8 - n, week=week) for n in range(1, 6)]

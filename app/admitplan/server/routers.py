"""Every route."""

from importlib import import_module

from fastapi import APIRouter

# The API's order here is its order in the schema.
_MODULES = [
    "settings.api",
    "patients.api",
    "imports.api",
    "plans.api",
    "home.api",
    "forecasts.api",
    "scenarios.api",
    "onboarding.api",
    "audit.api",
    "accounts.api",
    "server.monitoring",
    "server.reference",
    "home.pages",
    "patients.pages",
    "imports.pages",
    "plans.pages",
    "plans.change_pages",
    "plans.learner_pages",
    "forecasts.pages",
    "scenarios.pages",
    "settings.pages",
    "onboarding.pages",
    "onboarding.estimate_pages",
    "audit.pages",
    "accounts.pages",
    "accounts.sign_in_pages",
]

ROUTERS: list[APIRouter] = [import_module(f"admitplan.{name}").router for name in _MODULES]

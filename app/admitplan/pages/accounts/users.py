"""An admin's pages for users and API tokens."""

from fastapi import Response

from admitplan.accounts import tokens, users
from admitplan.accounts.inputs import NewToken, NewUser, UserEdit
from admitplan.basics.errors import BadInput
from admitplan.web.forms import parse_form, refusal_shows
from admitplan.web.params import Id
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Admin

router = page_router()


@router.get("/users")
def users_page(visit: Admin) -> Response:
    return render(visit, "accounts/users.html", users=users.all_users(visit.tx))


@router.post("/users")
@refusal_shows(users_page)
def create_user(visit: Admin) -> Response:
    new = parse_form(NewUser, visit.form)
    if not visit.config.takes_password_of(new.role):
        raise BadInput.at("role", "Only admins may have a password here. Others sign in with their hospital account")
    user = users.create(visit.tx, new)
    return redirect(visit, "/users", f"{user.name} can now sign in.")


@router.get("/users/{user_id}")
def user_page(visit: Admin, user_id: Id) -> Response:
    return render(visit, "accounts/user.html", user=users.get(visit.tx, user_id))


@router.post("/users/{user_id}")
@refusal_shows(user_page)
def change_user(visit: Admin, user_id: Id) -> Response:
    edit = parse_form(UserEdit, {"disabled": "no"} | visit.form)
    user = users.change(visit.tx, user_id, edit)
    then = "stays out while disabled" if user.disabled else "can sign in with the new password"
    return redirect(
        visit, "/users", f"{user.name} is saved, and {then}." if edit.password else f"{user.name} is saved."
    )


@router.get("/tokens")
def tokens_page(visit: Admin) -> Response:
    return render(visit, "accounts/tokens.html", tokens=tokens.all_tokens(visit.tx), secret=None)


@router.post("/tokens")
@refusal_shows(tokens_page)
def create_token(visit: Admin) -> Response:
    _, secret = tokens.create(visit.tx, parse_form(NewToken, visit.form))
    return render(visit, "accounts/tokens.html", tokens=tokens.all_tokens(visit.tx), secret=secret)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(visit: Admin, token_id: Id) -> Response:
    token = tokens.revoke(visit.tx, token_id)
    return redirect(visit, "/tokens", f"The token {token.name} no longer works.")

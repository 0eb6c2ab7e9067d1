"""Roles, and who is asking."""

from enum import StrEnum

from pydantic import BaseModel


class Role(StrEnum):
    """Each may do all that those before it may."""

    VIEWER = "viewer"
    CLINICIAN = "clinician"
    ADMIN = "admin"

    def covers(self, needed: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(needed)


class Caller(BaseModel):
    name: str
    role: Role

"""A spec chooses among these forms and methods. Every stage knows them by these names."""

from enum import StrEnum


class Form(StrEnum):
    """A form is a choice of states for a transfer function."""

    AUTO = "auto"
    CONTROLLABLE = "controllable"
    OBSERVABLE = "observable"
    PHASE_VARIABLE = "phase_variable"
    DIAGONAL = "diagonal"
    JORDAN = "jordan"
    MODAL = "modal"
    CASCADE = "cascade"


class Precision(StrEnum):
    """The precision is the C target's type of number."""

    FLOAT64 = "float64"
    FLOAT32 = "float32"


class MethodName(StrEnum):
    """A method turns a continuous model into a discrete one."""

    ZOH = "zoh"
    FOH = "foh"
    IMPULSE = "impulse"
    TUSTIN = "tustin"
    MATCHED = "matched"
    EULER = "euler"
    BACKWARD_EULER = "backward_euler"
    GBT = "gbt"

"""How a problem is to be solved."""

from typing import Literal

from pydantic import Field

from tripfold.model.schema import Strict

AlgorithmName = Literal["auto", "fes", "pfes", "sa", "bdp"]

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_STALL_LIMIT = 600.0


class Options(Strict):
    algorithm: AlgorithmName = "auto"
    time_limit: float | None = Field(
        None,
        ge=0,
        le=1e9,
        allow_inf_nan=False,
        description="Seconds of solving, set-up included. Default: 10, or until `finish_by`",
    )
    target_gap: float = Field(0, ge=0, le=1, description="Stop once the gap is this small; 0.01 is 1%")
    max_iterations: int | None = Field(
        None,
        ge=0,
        le=10**9,
        description="The most rounds. With the same seed and parallel, it gives the same plan anywhere",
    )
    seed: int = Field(0, ge=0, lt=2**53)
    parallel: int | None = Field(
        None, ge=1, le=4096, description="The most parts solved at once. Default: the cores or slots"
    )
    pfes_key: Literal["size", "weight"] = "size"
    stall_limit: float | None = Field(
        None,
        gt=0,
        le=1e9,
        allow_inf_nan=False,
        description="Stop after so many seconds without a better plan or bound. "
        "Default: 600, or as long as the search had run until then, if that is longer",
    )

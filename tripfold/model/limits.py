"""What the service accepts. Each limit is also a setting: `max_units` is TRIPFOLD_MAX_UNITS."""

from pydantic import BaseModel, Field

# No problem has more, whatever the settings. Two matrices of this size take 256 MB, as does their JSON.
MOST_LOCATIONS, MOST_MATRIX_LOCATIONS = 200_000, 4_000


class Limits(BaseModel):
    """The limits of one service."""

    max_units: int = Field(default=2_000_000, gt=0, description="Units in a job, counting `quantity`.")
    max_request_bytes: int = Field(
        default=256 * 2**20, gt=0, description="Bytes in a request, and in a workbook once unpacked."
    )
    max_nesting: int = Field(default=16, ge=8, description="Depth of arrays and objects in JSON.")
    max_text_length: int = Field(default=1_000, gt=0, description="Characters in an id, label, name or cell.")
    max_number: float = Field(default=1e9, gt=0, description="Any size, weight or time.")
    max_locations: int = Field(default=MOST_LOCATIONS, gt=0, description="Locations in a problem.")
    max_matrix_locations: int = Field(
        default=MOST_MATRIX_LOCATIONS, gt=0, description="Rows of a matrix, given or from OSRM."
    )
    max_time_limit: float = Field(default=86_400, gt=0, description="Seconds of solving for one job.")
    max_queued_jobs: int = Field(default=10_000, gt=0, description="Unfinished jobs of one owner.")
    max_requests_per_second: float = Field(
        default=200, gt=0, description="Requests of one owner to one API process, in bursts of ten seconds."
    )

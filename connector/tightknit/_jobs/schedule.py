"""When a job is due."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

from croniter import CroniterError, croniter

from tightknit._errors import InputError


@dataclass(frozen=True)
class Schedule:
    """A cron expression, read in a time zone."""

    expression: str
    zone: tzinfo

    @staticmethod
    def parse(expression: str, timezone: str) -> "Schedule":
        try:
            schedule = Schedule(expression, UTC if timezone == "UTC" else ZoneInfo(timezone))
        except (KeyError, ValueError, OSError):
            raise InputError(f"timezone must be a name such as 'Europe/Paris', not {timezone!r}.") from None
        try:
            # With a sixth field, cron dialects disagree on which is the seconds.
            if len(expression.split()) == 5 or expression.startswith("@"):
                schedule.next_after(datetime.now(UTC))
                return schedule
        except (CroniterError, ValueError):
            pass
        raise InputError(
            "schedule must be five cron fields that name a time which comes, such as '30 2 * * *' for 02:30 each day;"
            f" {expression!r} is not."
        )

    def next_after(self, moment: datetime) -> datetime:
        """Return the next time. When the clocks go back, a job at a fixed hour skips that hour's repeat, as in cron."""
        times = croniter(self.expression, moment.astimezone(self.zone))
        at_fixed_hour = not times.expressions[1].startswith("*")
        while True:
            time = times.get_next(datetime).astimezone(UTC).astimezone(self.zone)
            if not (time.fold and at_fixed_hour):
                return time

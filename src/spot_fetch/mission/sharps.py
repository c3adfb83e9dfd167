"""The site's rule for knives and scissors. Every job passes it, however it was asked for."""

from dataclasses import dataclass, field

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.interaction.clinical import is_sharp
from spot_fetch.mapping.site import About, SharpsRule
from spot_fetch.mission.job_store import Job, JobStore
from spot_fetch.mission.ports import Dialogue
from spot_fetch.tasks import Clock

STAFF_WAIT_S = 300.0


@dataclass
class SharpsGate:
    now_s: Clock
    dialogue: Dialogue
    job_store: JobStore
    rule: SharpsRule = About().sharps
    _held_s: dict[int, float] = field(default_factory=dict)  # since when, by the job's id

    def check(self, item: str) -> None:
        """Raises TaskError if the site forbids the item."""
        if is_sharp(item) and self.rule == "refuse":
            raise TaskError(
                "knives and scissors are not fetched here; please ask a nurse",
                code=Reason.NOT_ALLOWED,
            )

    def needs_staff(self, item: str) -> bool:
        return is_sharp(item) and self.rule == "ask-staff"

    def announce(self, job: Job) -> None:
        self.dialogue.say(f"A member of staff must allow the {job.wanted} before I bring it.")

    def decide(self, job_id: int, allow: bool) -> None:
        job = next((job for job in self.job_store.held if job.id == job_id), None)
        if job is None:
            raise InputError(f"job {job_id} is not waiting to be allowed")
        if allow:
            self.job_store.admit(job)
            self.dialogue.say(f"Staff have allowed the {job.wanted}. I will bring it.")
        else:
            self._refuse(job, "staff did not allow it")

    def expire(self) -> None:
        now_s, held = self.now_s(), self.job_store.held
        self._held_s = {job.id: self._held_s.get(job.id, now_s) for job in held}
        for job in held:
            if now_s - self._held_s[job.id] > STAFF_WAIT_S:
                self._refuse(job, "no member of staff allowed it in time")

    def _refuse(self, job: Job, reason: str) -> None:
        self.job_store.end(job, "failed", reason, Reason.NOT_ALLOWED)
        self.dialogue.say(f"Sorry, I cannot bring the {job.wanted}: {reason}.")

"""What a function can ask about the partition that it is running for."""

from ._refusals import refuse, refused


class TaskContext:
    _running: "TaskContext | None" = None

    def __init__(self, partition: int | None) -> None:
        self._partition = partition

    @classmethod
    def get(cls) -> "TaskContext | None":
        return cls._running

    def partitionId(self) -> int:
        if self._partition is None:
            refuse("TaskContext.partitionId in an incremental run")
        return self._partition

    stageId = refused("TaskContext.stageId")
    attemptNumber = refused("TaskContext.attemptNumber")
    taskAttemptId = refused("TaskContext.taskAttemptId")

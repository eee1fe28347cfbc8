"""Mutants of the Kafka sources."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "kafka: a window ends at the first offset stamped after it",
        "adapters/_kafka/windows/watch.py",
        "atlas.move(self._panes(index).start, ends)",
        "atlas.move(self._panes(index).start, self._log.starts(ends, self._spec.span(index)[1]) "
        "if index else ends)",
        "adapters/kafka/test_windows.py::test_a_busy_window_is_sampled_with_its_stragglers",
    ),
    Mutant(
        "kafka: a consumer commits the messages of an open window",
        "adapters/_kafka/consumer/committer.py",
        "in self._marks.held().items():",
        "in {}.items():",
        "adapters/kafka/test_commits.py::test_a_crash_loses_no_window",
    ),
    Mutant(
        "kafka: a backlog is read one partition at a time",
        "adapters/_kafka/consumer/merge_order.py",
        "return float(waiting[0].offset() + 0.5 - start) / (end - start)",
        "return 0.0",
        "adapters/kafka/test_consumer.py::test_a_backlog_in_long_runs_does_not_mislead",
    ),
    Mutant(
        "kafka: an open transaction adds to its partition's weight",
        "adapters/_kafka/consumer/end_offsets.py",
        "max(self._readable.get(partition, -1), self",
        "max(self.watermark(partition), self._readable.get(partition, -1), self",
        "adapters/kafka/test_stops.py::test_an_open_transaction_adds_no_weight_and_earns_a_note",
    ),
    Mutant(
        "kafka: a binary message is passed over",
        "adapters/_kafka/messages.py",
        "return Unreadable(str(error))",
        "return None",
        "adapters/kafka/test_faults.py::test_messages_that_cannot_be_read_withhold_the_certificate",
    ),
]

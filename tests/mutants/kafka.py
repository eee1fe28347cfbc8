"""Mutants of the Kafka sources."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "kafka: a window ends at the first offset that is dated after it",
        "adapters/_kafka/windows/watch.py",
        "index.move(self._panes(number), ends)",
        "index.move(self._panes(number), self._reader.starts(ends, self._spec.span(number)[1]))",
        "adapters/kafka/test_windows.py::test_a_busy_window_is_sampled_with_its_stragglers",
    ),
    Mutant(
        "kafka: a consumer commits the messages of an open window",
        "adapters/_kafka/consumer/committer.py",
        "self.released.get(buffer, buffer.start)",
        "buffer.taken_to",
        "adapters/kafka/test_commits.py::test_a_crash_loses_no_window",
    ),
    Mutant(
        "kafka: a backlog is read one partition at a time",
        "adapters/_kafka/consumer/merge_order.py",
        "return (offsets + 0.5 - span.start) / (span.end - span.start)",
        "return offsets * 0.0 + span.end",
        "adapters/kafka/test_consumer.py::test_a_backlog_in_long_runs_does_not_mislead",
    ),
    Mutant(
        "kafka: an open transaction adds to its partition's weight",
        "adapters/_kafka/consumer/topic_state.py",
        "max(self._readable.get(partition, -1), self",
        "max(self.high_watermark(partition), self._readable.get(partition, -1), self",
        "adapters/kafka/test_stops.py::test_an_open_transaction_adds_no_weight_and_earns_a_note",
    ),
    Mutant(
        "kafka: a binary message is passed over",
        "adapters/_kafka/payloads.py",
        "return Unreadable(str(error), max_elements=size or 1)",
        "return None",
        "adapters/kafka/test_faults.py::test_messages_that_cannot_be_read_withhold_the_certificate",
    ),
    Mutant(
        "kafka: forgotten messages that are dated ahead are not looked for again",
        "adapters/_kafka/windows/range_index.py",
        "if panes.stop > self._forgotten_from or ",
        "if ",
        "adapters/kafka/test_following.py::test_messages_dated_ahead_are_forgotten_and_found_again",
    ),
    Mutant(
        "kafka: a payload of several lines is read as several messages",
        "adapters/_kafka/columns.py",
        'text.count(b"\\n") == len(payloads) and ',
        "",
        "adapters/kafka/test_decoding.py::test_a_batch_reads_as_its_messages_do_one_by_one",
    ),
    Mutant(
        "kafka: a burst that is dated ahead holds up its partition",
        "adapters/_kafka/consumer/merge_order.py",
        "times[times > later + _FAR] = -math.inf",
        "pass",
        "adapters/kafka/test_following.py::test_a_burst_dated_ahead_does_not_make_its_partition_late",
    ),
]

"""Mutants of the watermark, of following files, and of windows on a pipe."""

from tests.mutants.mutant import Mutant

_TIMES = "core/windows/test_wrong_times.py::test_"
_FOLLOWING = "adapters/live/test_following.py::test_"
_WATCH = "adapters/live/test_watch.py::test_"

MUTANTS = [
    Mutant(
        "times: the watermark passes the wall clock",
        "streammode/_windows/watermark.py",
        "self._move(int(min(time, ceiling)))",
        "self._move(time)",
        _TIMES + "a_burst_from_the_future_costs_a_live_stream_nothing",
    ),
    Mutant(
        "times: a burst with one time proves a jump",
        "streammode/_windows/watermark.py",
        "votes.span >= self.reach and (",
        "(",
        _TIMES + "a_burst_from_the_future_costs_a_live_stream_nothing",
    ),
    Mutant(
        "times: a busy host outvotes the wall clock",
        "streammode/_windows/watermark.py",
        "self._ahead.n if is_refuted else n",
        "n",
        _TIMES + "nor_does_a_busier_host_whose_clock_is_wrong",
    ),
    Mutant(
        "times: a mistaken jump is never undone",
        "streammode/_windows/watermark.py",
        "if outvoted and votes.span and",
        "if False and",
        _TIMES + "a_stream_that_starts_with_wrong_times_recovers",
    ),
    Mutant(
        "times: a flood of old records reopens windows",
        "streammode/_windows/watermark.py",
        " and start <= votes.median < end",
        "",
        _TIMES + "a_flood_of_old_records_is_late_and_repeats_no_window",
    ),
    Mutant(
        "times: a late majority does not slow the watermark",
        "streammode/_windows/watermark.py",
        "        if self._wary:\n",
        "        if False:\n",
        _TIMES + "a_replay_recovers_from_a_host_whose_clock_is_ahead",
    ),
    Mutant(
        "times: windows do not follow a clock that is set back",
        "streammode/_windows/operator.py",
        "now < last - max(every, _MIN_CLOCK_STEP)",
        "False",
        _TIMES + "windows_follow_a_wall_clock_that_is_set",
    ),
    Mutant(
        "times: a record far ahead holds up the commit",
        "streammode/_windows/positions.py",
        "if pane > last_near]",
        "if False]",
        _TIMES + "a_record_far_ahead_does_not_hold_up_a_commit",
    ),
    Mutant(
        "times: a gained partition's backlog commits the open windows",
        "streammode/_windows/operator.py",
        "max(self.watermark.now or 0, self._reopened_at)",
        "self.watermark.now or 0",
        _TIMES + "the_backlog_of_a_gained_partition_reopens_its_windows",
    ),
    Mutant(
        "times: the hour that comes twice is certified",
        "adapters/_live/annotator.py",
        "all(map(comes_twice, moments))",
        "False",
        _WATCH + "the_hour_that_comes_twice_is_not_certified",
    ),
    Mutant(
        "following: a renamed file is closed at once",
        "adapters/_live/followed_files.py",
        "n >= _MAX_ROTATED or",
        "True or",
        _FOLLOWING + "a_writer_may_keep_the_renamed_file",
    ),
    Mutant(
        "following: a second rotation goes unseen",
        "adapters/_live/followed_files.py",
        "if is_rotation:",
        "if False:",
        _FOLLOWING + "rotations_in_a_row_lose_and_repeat_nothing",
    ),
    Mutant(
        "following: the rest of a truncated file is lost",
        "adapters/_live/followed_files.py",
        "self._take_rotations(file.path, self._polled_at)",
        "self._take_rotations(file.path, math.inf)",
        _FOLLOWING + "rotations_in_a_row_lose_and_repeat_nothing",
    ),
    Mutant(
        "following: rotation's copy is counted again",
        "adapters/_live/followed_files.py",
        " or self._is_copy(file)",
        "",
        _FOLLOWING + "a_copy_is_not_counted_before_the_truncation",
    ),
    Mutant(
        "following: a table forgets its columns",
        "adapters/_live/follow.py",
        "earlier and self._continues(earlier, head)",
        "earlier and False",
        _FOLLOWING + "a_table_keeps_its_columns_with_or_without_a_new_header",
    ),
    Mutant(
        "following: one file's backlog closes another's windows",
        "adapters/_live/follow.py",
        "demand.by_event_time and len(files) > 1",
        "False",
        _FOLLOWING + "a_backlog_in_several_files_makes_none_late",
    ),
    Mutant(
        "pipes: the scanner counts past a window's close",
        "adapters/_live/text_batches.py",
        "return self._slots.slot_of(int(min(max(until(), -_NEVER), _NEVER)))",
        "return _NEVER",
        _WATCH + "counting_a_pipe_gives_the_windows_of_listing_it",
    ),
    Mutant(
        "pipes: two spellings of a value are counted apart",
        "adapters/_live/text_batches.py",
        "session.text.request.spelling.typed_first()",
        "()",
        _WATCH + "a_value_with_two_spellings_is_one_in_a_pipe",
    ),
]

"""A job's work goes on only while its caller waits, and can be given up at any pause."""

import threading
import time
from functools import cached_property

import pytest

from forest_stand_addon import api
from forest_stand_addon.core.steps import Job, checkpoint, finished, rest, tidy


def counting(log, to=5):
    def count():
        try:
            for number in range(to):
                log.append(number)
                checkpoint()
            return "counted"
        finally:
            log.append("unwound")

    try:
        log.append((yield count))
    finally:
        log.append("closed")


def test_nothing_runs_between_turns_and_the_result_is_that_of_running_at_once():
    log, at_once = [], []
    job, lengths = Job(counting(log)), []
    while not job.advance(0):
        lengths.append(len(log))
        time.sleep(0.01)
        assert len(log) == lengths[-1]
    finished(counting(at_once))
    assert lengths == [0, 1, 2, 3, 4, 5] and log == at_once


@pytest.mark.parametrize(("turns", "left"), [(1, []), (3, [0, 1, "unwound"])])
def test_a_closed_job_unwinds_and_leaves_no_thread(turns, left):
    log, threads = [], threading.active_count()
    job = Job(counting(log))
    for _ in range(turns):
        job.advance(0)
    job.close()
    assert log == [*left, "closed"] and threading.active_count() == threads


def test_an_error_in_the_work_reaches_the_caller_and_closes_the_steps():
    log = []
    with pytest.raises(TypeError):
        Job(counting(log, to="five")).advance(9)
    assert log == ["unwound", "closed"]


def test_a_rest_ends_the_turn_and_tells_how_the_steps_are_run():
    def steps(log):
        log.append((yield rest))

    finished(steps(log := []))
    job = Job(steps(log))
    assert not job.advance(9) and job.advance(9) and log == [False, True]


def test_a_paused_job_does_not_lock_a_cached_property():
    class Slow:
        @cached_property
        def value(self):
            checkpoint()
            return 1

    def steps():
        yield lambda: Slow().value

    job = Job(steps())
    job.advance(0), job.advance(0)
    other = threading.Thread(target=lambda: Slow().value, daemon=True)
    other.start()
    other.join(2)
    is_locked = other.is_alive()
    job.close()
    assert not is_locked


def test_a_long_simulation_pauses_and_stops():
    def steps():
        yield lambda: api.simulate(api.load_recipe("succession", {"time.years": 2000}))

    job, threads = Job(steps()), threading.active_count()
    assert not job.advance(0.2)
    job.close()
    assert threading.active_count() == threads


def test_only_a_modal_job_pauses_while_it_tidies():
    def steps(log):
        log.append((yield tidy))
        yield None

    log = []
    finished(steps(log))
    assert not (job := Job(steps(log))).advance(0) and not job.is_tidying
    assert not (job := Job(steps(log), is_modal=True)).advance(9) and job.is_tidying
    assert log == [False, False]
    assert not job.advance(0) and not job.is_tidying and log[-1] is True

import threading
import warnings

from trackcross.io.containers.remarks import no_remarks


def test_threads_that_overlap_silence_only_themselves():
    entered, leave = ([threading.Event() for _ in range(2)] for _ in range(2))

    def read(number):
        with no_remarks():
            entered[number].set()
            leave[number].wait(10)
            warnings.warn("a remark", RuntimeWarning, stacklevel=1)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        threads = [threading.Thread(target=read, args=(number,)) for number in range(2)]
        for thread, inside in zip(threads, entered, strict=True):
            thread.start()
            inside.wait(10)
        warnings.warn("meanwhile", stacklevel=1)
        for thread, signal in zip(threads, leave, strict=True):
            signal.set()
            thread.join()
        warnings.warn("afterwards", stacklevel=1)
        assert warnings.filters == before
    assert [str(warning.message) for warning in caught] == ["meanwhile", "afterwards"]

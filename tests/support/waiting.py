import time

# Generous, because it is only ever reached by a test that is about to fail.
PATIENCE_S = 120


def eventually(probe, what=None, timeout_s=PATIENCE_S):
    """Poll until `probe` gives something true, and give that. It must stay true: a passing state can be missed."""
    deadline, pause_s = time.monotonic() + timeout_s, 0.02
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or getattr(probe, '__code__', probe)}"
        time.sleep(pause_s)
        # Asking takes time from whatever is being waited for.
        pause_s = min(1.3 * pause_s, 0.3)
    return result

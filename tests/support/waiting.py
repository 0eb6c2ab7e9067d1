import time

# Generous, because it is only ever reached by a test that is about to fail.
PATIENCE_S = 120


def eventually(probe, what=None, timeout_s=PATIENCE_S):
    """Poll until `probe` gives something true, and give that."""
    deadline = time.monotonic() + timeout_s
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or probe.__code__}"
        time.sleep(0.05)
    return result

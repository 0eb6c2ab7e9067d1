"""Plays a file with mne-lsl's player, another project's sender: python mne_player.py FILE NAME"""

import sys
import threading

import mne
from mne_lsl.player import PlayerLSL

raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")
raw.set_annotations(mne.Annotations(range(2, int(raw.duration), 4), 0, "tick"))
player = PlayerLSL(raw, chunk_size=32, name=sys.argv[2]).start()
threading.Event().wait()

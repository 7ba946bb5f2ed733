"""Limits on input and output. They lie far above real use, so that a slip fails at once."""

SCENARIO_BYTES = 10_000_000
TABLE_BYTES = 500_000_000
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 50
PARAMETER_CHAIN = 50
COMPARTMENTS = 1_000
PLACES = 50_000
STAGES = 100
BINS = 1_000_000
FLOWS = 2_000_000
CHANGES = 10_000
INDIVIDUALS = 10**15  # below 2^53, so that a float holds every count exactly
OUTPUT_TIMES = 10_000_000
RESULT_VALUES = 500_000_000  # held in memory at once: 4 GB
WRITTEN_VALUES = 10**11  # streamed to one file
RUNS = 10**9
SWEEP_POINTS = 1_000_000
TIME_WINDOWS = 200_000
GROUPS = 200
EPOCHS = 100_000  # stretches between changes, their repeats and the points of series
PARAMETER_VALUES = 200_000_000  # over all places and epochs
FIRINGS = 1_000  # of one trigger in one run; those that change nothing are not counted

"""Settings for the tests and for the examples in docstrings."""

import os

# The tests' time goes into compiling small problems, not into running them.
os.environ["XLA_FLAGS"] = " ".join(
    [
        "--xla_backend_optimization_level=0",
        "--xla_cpu_use_fusion_emitters=false",
        "--xla_cpu_parallel_codegen_split_count=1",
        os.environ.get("XLA_FLAGS", ""),
    ]
)
# Commands that the tests start must not fill the user's compilation cache.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", "")

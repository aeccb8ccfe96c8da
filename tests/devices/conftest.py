import os

import pytest


@pytest.fixture(scope="session")
def built_kernels(request, tmp_path_factory):
    if not os.environ.get("CI"):
        pytest.importorskip("cupy", reason="the dev extra brings CuPy on Linux x86_64")
    cache = getattr(request.config, "cache", None)
    return cache.mkdir("kernels") if cache else tmp_path_factory.mktemp("kernels")


@pytest.fixture
def compiled_gpu(built_kernels):
    from tests.devices.cuda_on_cpu import CompiledGpu

    return CompiledGpu(built_kernels)

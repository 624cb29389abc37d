import pytest

from tests.solver.inputs.samples import load, refusal, values_of

# Made up, in the shape that nvidia-smi prints.
TABLE = (
    "\t\x1b[4mGPU0\tGPU1\tGPU2\tNIC0\tCPU Affinity\tNUMA Affinity\tGPU NUMA ID\x1b[0m\n"
    "GPU0\t X \tNV4\tSYS\tPIX\t0-7,16-23\t0\t\tN/A\n"
    "GPU1\tNV4\t X \tPXB\tNODE\t0-7,16-23\t0\t\tN/A\n"
    "GPU2\tSYS\tPXB\t X \tSYS\t\t\t\tN/A\n"
    "NIC0\tPIX\tNODE\tSYS\t X \t\t\t\t\n"
    "\nLegend:\n\n  X    = Self\n  NV#  = Connection traversing a bonded set of # NVLinks\n"
    "\nNIC Legend:\n\n  NIC0: mlx5_0\n"
)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\x1b", ""),
        TABLE.expandtabs().strip(),
        TABLE.replace("SYS", "SOC").replace("NIC0", "mlx5_0"),
        "$ nvidia-smi topo -m\n" + TABLE.replace("\n", "\r\n"),
    ],
    ids=["escapes", "half escapes", "spaces", "old driver", "prompt"],
)
def test_only_gpus_are_sites(text):
    instance = load(text)
    assert instance.sites == ("GPU0", "GPU1", "GPU2")
    assert values_of(instance) == [0.25, 6, 3]


def test_a_table_of_numbers_between_gpus_is_a_matrix():
    assert values_of(load(",GPU0,GPU1\nGPU0,0,7\nGPU1,7,0")) == [7]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE * 2, "several tables"),
        (TABLE.replace("GPU2\tSYS", "NIC1\tSYS"), "missing for 'GPU2'"),
        (TABLE.partition("\n")[2], "no line names the GPUs"),
        (TABLE.replace("NV4", "OK"), "line 2: 'OK' is no connection"),
        (TABLE.replace("GPU1\tNV4", "GPU1"), "line 3: GPU1 needs a cell for each GPU"),
        (TABLE.replace("GPU1\tNV4", "GPU1\tNV2"), "GPU0 and GPU1 are connected differently"),
    ],
    ids=range(6),
)
def test_refusals(text, words):
    assert words in refusal(text)

import pytest

import sunwire


def diagram_of(blocks, wires):
    return sunwire.Diagram.from_yaml(f"blocks:\n{blocks}\nwires: {[str(wire) for wire in wires]}\n")


@pytest.fixture
def measured():
    """Runs blocks that are written as YAML, and gives the values of some measures in their order."""

    def measured(blocks, wires, stop, *specs, **options):
        measures = "".join(f"  m{k}: {{{spec}}}\n" for k, spec in enumerate(specs))
        result = diagram_of(f"{blocks}\nmeasure:\n{measures}", wires).run(stop=stop, record=False, **options)
        return list(result.measures.values())

    return measured


@pytest.fixture
def refusal():
    def refusal(blocks, *wires):
        with pytest.raises(sunwire.InputError) as error:
            diagram_of(blocks, wires).check()
        return str(error.value)

    return refusal

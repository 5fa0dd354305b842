import pytest

import sunwire

RC = """\
format: 1
parameters: {R: 1 kohm}
blocks:
  supply: {type: VoltageSource, V: 10 V}
  R: {type: Resistor, R: $R}
  C: {type: Capacitor, C: 1 uF}
wires:
  - supply.p -- R.p
  - R.n -- C.p
  - ground -- supply.n -- C.n
simulate: {stop: 5 ms}
"""


@pytest.fixture
def rc():
    """11 lines that charge a capacitor to 10 V, with a time constant of 1 ms."""
    return RC


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file into an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def write(text, name="d.yaml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    return write


@pytest.fixture
def refusal(write):
    """The message with which a diagram is refused."""

    def refusal(text, **options):
        with pytest.raises(sunwire.InputError) as error:
            sunwire.load(write(text)).check(**options)
        return str(error.value)

    return refusal

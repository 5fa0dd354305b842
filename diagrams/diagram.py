"""A diagram, from a file or built in Python. Both are the same document."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from sunwire.assembly.joints import joint_between
from sunwire.assembly.names import read_names, spelt_out
from sunwire.assembly.site import INLINE, sections_in
from sunwire.assembly.subsystem import Subsystem
from sunwire.document.loading import find_diagram, load_document, read_document
from sunwire.document.paths import rebased
from sunwire.document.scope import Scope, written_like
from sunwire.document.tree import LocatedList, entries, place, table_of
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Member
from sunwire.engine.model import Model
from sunwire.engine.net import Wire
from sunwire.files import write_text
from sunwire.garbage import imported
from sunwire.result import Result
from sunwire.running.plan import Options, Plan
from sunwire.source import DiagramSource

if TYPE_CHECKING:
    from sunwire.engine.analysis.operating_point import OperatingPoint
    from sunwire.linear import LinearModel, PeriodicModel
    from sunwire.running.run import Run
    from sunwire.studies.optimize import Optimum
    from sunwire.studies.table import Sweep

B = TypeVar("B", bound=Block)
Port = Any  # a path such as "pv.v", or the same on a block object; type checkers see that as the port's value


def load(source: str | os.PathLike[str], *, allow_code: bool = False) -> "Diagram":
    """Read a file, or a gallery example by its name. No code runs, and no fit, until the diagram is checked or run."""
    diagram = Diagram(allow_code=allow_code)
    diagram.path = find_diagram(source)
    diagram.folder = diagram.path.parent.absolute()
    return diagram._holding(load_document(diagram.path, diagram.problems))


class Diagram(DiagramSource):
    """Each method that adds to a diagram takes the keys of the section of the same name in a file."""

    @classmethod
    def from_yaml(cls, text: str, folder: str | os.PathLike[str] = ".", *, allow_code: bool = False) -> "Diagram":
        """Paths in the text start from `folder`."""
        diagram = cls(allow_code=allow_code)
        diagram.folder = Path(folder).absolute()
        return diagram._holding(read_document(text, "<diagram>", Path(folder), diagram.problems))

    def add(self, name: str, block: B) -> B:
        """Returns the block, for `connect`. A port of it may have been given a name, or an earlier block's port."""
        if not isinstance(block, Block) or not isinstance(name, str):
            raise InputError(f"'add' takes a name and a block, as in add('load', Resistor(R=10)), not {block!r:.60}.")
        if name in self.document.get("blocks", {}):
            raise InputError(f"there is already a block called '{name}'.")
        block.given.update({key: self._path(value) for key, value in block.given.items() if isinstance(value, Member)})
        self._update("blocks", {name: block})
        return block

    def names(self, **ports: Port) -> None:
        """Name signals and nodes, for use in place of their paths: `names(vdc=inv.v_dc, link=inv.dc)`."""
        self._update("names", {name: self._path(port) for name, port in ports.items()})

    def wire(self, *wires: str) -> None:
        """As in a file: `wire("pv.v -> mppt.v", "pv.dc -- boost.low")`."""
        self._append("wires", *[str(Wire.parse(wire)) for wire in wires])

    def connect(self, first: Port, *others: Port) -> None:
        """An output to inputs, electrical ports to each other, or an estimator to its targets."""
        ends = tuple(map(self._path, (first, *others)))
        names = read_names(self.document, Scope(self.parameters, []), [])
        self.wire(
            str(Wire(joint_between([spelt_out(end, names) for end in ends], self.document.get("blocks", {})), ends))
        )

    def simulate(self, **settings: Any) -> None:
        """`simulate(stop="2 s", fidelity="averaged")`. Unlike the options of a run, these stay with the diagram."""
        self._update("simulate", settings)

    def set(self, values: Mapping[str, Any]) -> None:
        """Change parameters for good, by the names that `run(set=...)` takes."""
        values = rebased(dict(values), Path(), self.folder)
        known = self.parameters
        parameters = {name: written_like(value, known[name]) for name, value in values.items() if name in known}
        self._update("parameters", parameters)
        self._replace("set", table_of(self.document.get("set", {}), values, without=tuple(parameters)))

    def measure(self, name: str, **spec: Any) -> None:
        """`measure("voltage", mean=pv.v, from_="1 s", expect=330, tolerance="10%")`."""
        self._update("measure", {name: self._spelt(spec)})

    def record(self, *signals: Port, **settings: Any) -> None:
        """Add signals to the recording, or set its `points`, `interval` or `full`. With neither, record nothing."""
        known = self.document.get("record")
        spec = table_of(known if isinstance(known, dict) else {"signals": known}, self._spelt(settings))
        spec["signals"] = [*(name for name, _ in entries(spec.get("signals"))), *map(self._path, signals)]
        if len(spec) > 1 and not spec["signals"]:
            spec["signals"] = None
        self.document = table_of(self.document, {"record": spec["signals"] if len(spec) == 1 else spec})

    def plot(self, *y: Port, **spec: Any) -> None:
        """One scope: `plot(pv.i, x=pv.v, title="I-V")`."""
        self._append("plots", rebased(self._spelt({"y": y, **spec}), Path(), self.folder))

    def event(self, at: Any, set: Mapping[str, Any]) -> None:
        self._append("events", {"at": at, "set": rebased(dict(set), Path(), self.folder)})

    def stop_when(self, condition: str) -> None:
        self.document = table_of(self.document, {"stop_when": condition})

    def expose(self, **ports: Port) -> None:
        """Name the outside of a diagram that will be a subsystem: `expose(dc=boost.low)`."""
        self._update("ports", self._spelt(ports))

    def as_block(self, **given: Any) -> Subsystem:
        """This diagram as an inline subsystem, with values for its parameters, or `count`, `connect` and `each`."""
        inside = {
            key: rebased(self.document[key], self.folder, None) for key in (*INLINE, "names") if self.document.get(key)
        }
        if "layout" in self.document and "layout" in sections_in(inside):
            inside["layout"] = self.document["layout"]
        return Subsystem(**inside, **given)

    def check(self, **options: Unpack[Options]) -> Model:
        """Raises one `InputError` with every mistake. Fits run; time does not, and the engine compiles nothing."""
        from sunwire.engine.plan.schedule import describe

        model = Plan(self, options).model
        describe(model)
        return model

    def start(self, **options: Unpack[Options]) -> "Run":
        """A run at its first instant, for the caller's own loop to advance."""
        return imported("sunwire.running.run").Run(self, options)

    def run(self, *, save_state: str | os.PathLike[str] | None = None, **options: Unpack[Options]) -> Result:
        """If it fails or is interrupted, the exception's `result` holds what had been computed."""
        run = imported("sunwire.running.run").SingleRun(self, options)
        result = run.finish()
        if save_state:
            run.save_state(save_state)
        return result

    def operating_point(
        self, *, at: Any = None, hold: str | Sequence[str] = (), **options: Unpack[Options]
    ) -> "OperatingPoint":
        """The averaged diagram at rest, stable or not. `run(from_state=point)` starts there.

        With `at`, it runs to that time first, and sources, modes and trackers stay as they then are. The blocks and
        states in `hold` keep their values.
        """
        from sunwire.linear import operating_point

        return operating_point(self, at, hold, options)

    def linearize(
        self,
        input: Port,
        output: Port,
        *,
        closed: bool = False,
        loop: Port = None,
        at: Any = None,
        hold: str | Sequence[str] = (),
        periodic: bool = False,
        frequencies: Any = None,
        **options: Unpack[Options],
    ) -> "LinearModel | PeriodicModel":
        """The small-signal model between two ports at the operating point. A wire into `input` is cut, unless `closed`.

        Its margins are those of the feedback loop through `loop`, by default through the input or else the output.
        With `periodic`, it is taken about the periodic solution of the switched diagram. `frequencies` are for `bode`.
        """
        from sunwire.linear import linearize, linearize_periodic

        ports, cut = (self._path(input), self._path(output)), None if loop is None else self._path(loop)
        analysis = linearize_periodic if periodic else linearize
        return analysis(self, ports, at, hold, options, closed=closed, loop=cut, frequencies=frequencies)

    def sweep(
        self,
        vary: Mapping[str, Any],
        *,
        together: bool = False,
        samples: int | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
        journal: str | os.PathLike[str] | None = None,
        **options: Unpack[Options],
    ) -> "Sweep":
        """Run every combination of lists, ranges and tolerances: `sweep({"L": "1mH..9mH:5", "C": "+-10%"})`.

        Finished runs are noted in the file `journal`, if one is named, so that the same call can go on from there.
        """
        from sunwire.studies.job import Job
        from sunwire.studies.sweep import sweep

        progress = options.pop("progress", True)
        return sweep(Job(self.copy(), options), vary, together, samples, seed, jobs, scheduler, journal, progress)

    def optimize(
        self,
        vary: Mapping[str, Any],
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        method: str = "de",
        evaluations: int | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Unpack[Options],
    ) -> "Optimum":
        """Search ranges for the best run that passes its checks: `optimize({"L": "1mH..9mH"}, minimize="loss")`."""
        from sunwire.studies.job import Job
        from sunwire.studies.optimize import optimize

        progress = options.pop("progress", True)
        job = Job(self.copy(), options)
        return optimize(job, vary, minimize, maximize, method, evaluations, seed, jobs, scheduler, progress)

    def to_yaml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """With paths that start from `folder`, by default the diagram's own."""
        from sunwire.assembly.saving import as_data
        from sunwire.document.writer import to_yaml

        return to_yaml(as_data(self.document, self.folder, Path(folder or self.folder)))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """The file loads to an equal diagram, from any folder. Comments are not kept, and `extends` is merged in."""
        return write_text(Path(path), self.to_yaml(Path(path).absolute().parent))

    def __eq__(self, other: object) -> bool:
        from sunwire.assembly.saving import canonical

        if not isinstance(other, Diagram):
            return NotImplemented
        return canonical(self.document, self.folder) == canonical(other.document, other.folder)

    def __repr__(self) -> str:
        return f"<Diagram {self.title!r} of {', '.join(self.document.get('blocks', {})) or 'no blocks'}>"

    def _repr_html_(self) -> str | None:
        from sunwire.drawing import html

        try:
            return html(Plan(self, {}, only_drawn=True).model)
        except InputError:  # a diagram that is still being built shows as text
            return None

    def _holding(self, document: dict[str, Any]) -> "Diagram":
        self.document = document
        if self.problems:
            self.check()  # raises these, along with whatever else is wrong
        return self

    def _update(self, section: str, values: dict[str, Any]) -> None:
        """A section that a copy may share is replaced, and not changed in place."""
        if self.document.get(section) is not self._unshared.get(section, self):
            self._replace(section, table_of(self.document.get(section, {})))
        for key, value in values.items():
            self.document[section].take(values, key, value)

    def _append(self, section: str, *values: Any) -> None:
        if self.document.get(section) is not self._unshared.get(section, self):
            rows = LocatedList()
            for value, where in entries(self.document.get(section), place(self.document, section)):
                rows.put(value, where)
            self._replace(section, rows)
        for value in values:
            self.document[section].put(value, None)

    def _replace(self, section: str, own: Any) -> None:
        self.document = table_of(self.document)
        self.document[section] = self._unshared[section] = own

    def _spelt(self, value: Any) -> Any:
        """With paths in place of ports, and `from` in place of `from_`."""
        if isinstance(value, dict):
            return {"from" if key == "from_" else key: self._spelt(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(self._spelt, value))
        if isinstance(value, Member):
            return self._path(value)
        return os.fspath(value) if isinstance(value, Path) else value

    def _path(self, port: Port) -> str:
        if isinstance(port, str):
            return port
        block = port.block if isinstance(port, Member) else port
        found = [name for name, known in self.document.get("blocks", {}).items() if known is block]
        if len(found) != 1:
            cause = (
                "was added more than once; name its ports by path"
                if found
                else "is not a port or a block of this diagram"
            )
            raise InputError(f"{block!r:.80} {cause}.")
        return f"{found[0]}.{port.name}" if isinstance(port, Member) else found[0]

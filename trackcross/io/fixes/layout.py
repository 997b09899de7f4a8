"""How a file is laid out, and the reading of one chunk of it that way."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.errors import TrackcrossError
from trackcross.io import values
from trackcross.io.account import Account, drop_rows
from trackcross.io.containers.table import LINE, MALFORMED
from trackcross.io.fixes.animals import Animals
from trackcross.io.fixes.flags import Flags
from trackcross.io.fixes.motion import Motion
from trackcross.io.fixes.other_columns import FIX_COLUMNS, OtherColumns, label_for
from trackcross.io.fixes.positions import Positions
from trackcross.io.fixes.rulings import FixTable, Ruling
from trackcross.io.fixes.sensors import GPS, NOT_GPS, Sensors, say_error
from trackcross.io.fixes.times.time_choice import Times
from trackcross.io.identity.deployments import UNDEPLOYED
from trackcross.io.identity.labels import Labels, combined
from trackcross.io.identity.pieces import cut_pieces, renamed
from trackcross.io.names import role_of

MISSHAPEN = "more or fewer values than the header"


@dataclass(frozen=True)
class Layout:
    """Every decision about one file. ``doubtful`` says that more rows could change one."""

    positions: Positions
    times: Times
    animals: Animals
    motion: Motion
    flags: Flags
    sensors: Sensors
    others: OtherColumns
    traits: list[str]
    """The columns to add from reference data."""
    ruling: Ruling
    account: Account
    doubtful: bool

    def needed(self) -> set[str]:
        """Name the file's columns that are read."""
        animals, roles = self.animals, (self.positions, self.times, self.motion)
        extra = (animals.column, animals.study, animals.within, animals.tag, self.sensors.column)
        helping = (self.positions.zone_column, *self.times.helping_columns())
        used = {name for role in roles for name in role.columns.values()}
        return used | {*filter(None, extra + helping), *self.others.kinds, *self.flags.columns()}

    def read(self, rows: pa.Table) -> FixTable:
        """Turn one chunk of the file into fixes."""
        account = deepcopy(self.account)
        names, study, within = self.animals.read(rows)
        x, y, misplaced = self.positions.read(rows)
        time, mistimed = self.times.read(rows, combined(names, study, within))
        faults = self._faults(rows, misplaced, mistimed)
        sensor = self.sensors.read(rows)
        faults[NOT_GPS] = (sensor > GPS) & self.ruling.gps_only
        names, faults[UNDEPLOYED], traits = self._deployed(rows, names, time)
        faults["no animal name"] = names.codes < 0
        kept = drop_rows(account, np.asarray(rows[LINE]), faults)
        if self.ruling.names:
            names = renamed((names, study, within), self.ruling.names)
        microseconds = np.round(np.where(kept, time, 0) * 1e6).astype(np.int64)
        stamps = pa.array(microseconds, pa.timestamp("us", "UTC"))
        own = (names.column(), stamps, x, y, *self.motion.read(rows))
        others, spellings = self.others.read(rows)
        fixes = pa.table(dict(zip(FIX_COLUMNS, own, strict=True)) | others | traits)
        frame = (fixes if kept.all() else fixes.filter(kept)).to_pandas()
        if not kept.any():
            return FixTable(frame, self.positions.crs, account)
        usable = slice(None) if kept.all() else kept
        sensors = set(np.flatnonzero(np.bincount(sensor[usable])).tolist())
        say_error(account, sensors)
        pieces = cut_pieces(
            (names[usable], study[usable], within[usable]),
            (time[usable], frame["x"].to_numpy(), frame["y"].to_numpy()),
            self.positions.crs,
            file=account["file"],
            naming=self.animals.naming,
            within=self.animals.within,
        )
        return FixTable(frame, self.positions.crs, account, pieces, frozenset(sensors), spellings)

    def _deployed(
        self, rows: pa.Table, names: Labels, time: np.ndarray
    ) -> tuple[Labels, np.ndarray, dict[str, values.Column]]:
        """Apply reference data: the names, the rows outside a deployment, and further columns."""
        reference, animals = self.ruling.deployments, self.animals
        if reference is None:
            return names, np.zeros(len(rows), dtype=bool), {}
        blank = Labels.alike(None, len(rows))
        tags = Labels.of(rows[animals.tag]) if animals.tag else blank
        by_tag = animals.naming == "tag"
        found, outside = reference.find(blank if by_tag else names, tags, time)
        places = pa.array(found, mask=found < 0)
        traits = {label_for(name): reference.traits[name].take(places) for name in self.traits}
        return reference.names(found, names), outside, traits

    def _faults(
        self, rows: pa.Table, misplaced: dict[str, np.ndarray], mistimed: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Gather the reasons for dropping rows, the most telling first."""
        unplaced = misplaced["no position"] | misplaced["unreadable position"]
        blank = unplaced & mistimed["no usable time"]
        self._check_no_other_header(rows.filter(blank))
        faults = {MISSHAPEN: values.mask(rows[MALFORMED])} if MALFORMED in rows.column_names else {}
        faults |= {"neither time nor position": blank, **misplaced, **mistimed}
        for reason, flagged in self.flags.read(rows).items():
            faults[reason] = faults.get(reason, False) | flagged
        return faults

    def _check_no_other_header(self, blank: pa.Table) -> None:
        """Refuse files pasted together whose columns differ, as later rows would be misread."""
        used = (*self.positions.columns.values(), *self.motion.columns.values())
        for name in (name for name in used if values.is_text(blank[name])):
            for cell in pc.unique(values.text(blank[name])).drop_null().to_pylist()[:50]:
                roles = {role_of(cell), role_of(name)}
                if len(roles - {None}) == 2 and len(cell) > 2:
                    line = blank[LINE].filter(pc.equal(values.text(blank[name]), cell))[0]
                    raise TrackcrossError(
                        f"line {line} is another header, with {cell!r} where the first has "
                        f"{name!r}. Keep files with different columns apart, and give them all."
                    )

"""The section "Writing with Huffman codes". Bits are strings."""

import functools

from tests.pack.reference.recipes import AC, DC

ZERO_RUNS, RUN_BREAK, RUN_EXCESS, PADDING = range(4)
ZRL, LONGEST_RUN = 0xF0, 32767


def bits(value, count):
    return format(value % (1 << count), f"0{count}b") if count else ""


@functools.cache
def codes_of(counts, symbols):
    codes, code, remaining = {}, 0, iter(symbols)
    for length, count in enumerate(counts, 1):
        codes |= {next(remaining): bits(code + n, length) for n in range(count)}
        code = 2 * (code + count)
    return codes


def stuffed(text):
    return bytes(int(text[at : at + 8], 2) for at in range(0, len(text), 8)).replace(
        b"\xff", b"\xff\0"
    )


class Writer:
    def __init__(self, picture, span, planes):
        self.span, self.scan, self.mcus = span, span.scan, picture.blocks(span.scan, planes)
        self.band = range(max(self.scan.first, 1), self.scan.last + 1)
        self.out, self.run = bin(span.lead)[3:], 0

    def habit(self, habit, block):
        values = [value for at, which, value in self.span.changes if which == habit and at <= block]
        return values[-1] if values else 0

    def symbol(self, kind, member, symbol):
        table = self.scan.tables[kind, self.scan.members[member].slots[kind]]
        self.out += codes_of(*table)[symbol]

    def value(self, kind, member, zeros, value):
        size = abs(value).bit_length()
        self.symbol(kind, member, 16 * zeros + size)
        self.out += bits(value - (value < 0), size)

    def kinds(self, block):
        """For each position of the band: z for a zero, k if it is known, n if it is new."""
        magnitudes = (abs(block[k]) >> self.scan.low for k in self.band)
        return "".join(
            "z" if not m else "k" if self.scan.refines and m > 1 else "n" for m in magnitudes
        )

    def run_length(self, mcu, stop):
        end = mcu + 1
        while end < stop and end - mcu < LONGEST_RUN:
            if "n" in self.kinds(self.mcus[end][0][1]) or self.habit(RUN_BREAK, end):
                break
            end += 1
        return min(end - mcu + (self.habit(RUN_EXCESS, end) if end == stop else 0), LONGEST_RUN)

    def write_band(self, member, block, mcu, number, stop):
        kinds, at, low = self.kinds(block), 0, self.scan.low

        def pass_to(end):
            nonlocal at
            passed = (self.band[i] for i in range(at, end) if kinds[i] == "k")
            self.out += "".join(bits(abs(block[k]) >> low, 1) for k in passed)
            at = end

        def zero_run():
            zeros = [i for i in range(at, len(kinds)) if kinds[i] == "z"]
            self.symbol(AC, member, ZRL)
            pass_to(zeros[15] + 1 if len(zeros) > 15 else len(kinds))

        if self.run:
            self.run -= 1
            pass_to(len(kinds))
            return
        while (new := kinds.find("n", at)) >= 0:
            while kinds.count("z", at, new) > 15:
                zero_run()
            value = block[self.band[new]]
            magnitude = abs(value) >> low
            self.value(
                AC, member, kinds.count("z", at, new), -magnitude if value < 0 else magnitude
            )
            pass_to(new + 1)
        habit = self.habit(ZERO_RUNS, number)
        for _ in range(habit):
            if at < len(kinds) and (habit == 4 or kinds.count("z", at) >= 16):
                zero_run()
        if at < len(kinds):
            length = self.run_length(mcu, stop) if self.scan.first else 1
            self.symbol(AC, member, 16 * (length.bit_length() - 1))
            self.out += bits(length, length.bit_length() - 1)
            self.run = length - 1
            pass_to(len(kinds))

    def write_mcu(self, mcu, predictions, stop):
        for index, (member, block) in enumerate(self.mcus[mcu]):
            dc = block[0] >> self.scan.low
            if not self.scan.first and self.scan.refines:
                self.out += bits(dc, 1)
            elif not self.scan.first:
                self.value(DC, member, 0, dc - predictions.get(member, 0))
                predictions[member] = dc
            if self.scan.last:
                self.write_band(member, block, mcu, mcu * len(self.mcus[0]) + index, stop)

    def flush(self, padding):
        data, self.out = stuffed(self.out + bits(~padding, -len(self.out) % 8)), ""
        return data


def write(picture, span, planes):
    writer, data, predictions = Writer(picture, span, planes), b"", {}
    interval = span.scan.interval or len(writer.mcus)
    if span.first % interval:
        predictions = {m: block[0] >> span.scan.low for m, block in writer.mcus[span.first - 1]}
    for mcu in range(span.first, span.end):
        if mcu > span.first and mcu % interval == 0:
            data += writer.flush(writer.habit(PADDING, mcu * len(writer.mcus[0])))
            data += bytes([0xFF, 0xD0 + (mcu // interval - 1) % 8])
            predictions, writer.run = {}, 0
        writer.write_mcu(mcu, predictions, min(span.end, mcu - mcu % interval + interval))
    return data + writer.flush(0)

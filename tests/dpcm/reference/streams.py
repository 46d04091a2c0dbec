"""Fields and plain bits."""


def read_field(stream):
    data = stream.read(3)
    assert len(data) == 3
    return int.from_bytes(data, "little")


class Bits:
    def __init__(self, data):
        self.digits = "".join(f"{byte:08b}" for byte in data)
        self.position = 0

    def read(self, count):
        self.position += count
        assert self.position <= len(self.digits)
        return int("0" + self.digits[self.position - count : self.position], 2)

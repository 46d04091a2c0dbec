# Files that the core keeps open, and reads as it goes.

from cpython.buffer cimport PyBUF_WRITE
from cpython.memoryview cimport PyMemoryView_FromMemory

cdef extern from "base/source.h" nogil:
    ctypedef struct Source:
        uint64_t size
        const uint8_t *data
        c_bool (*read)(void *owner, uint64_t offset, size_t size, uint8_t *to) noexcept nogil
        void *owner


cdef c_bool read_file_part(void *owner, uint64_t offset, size_t size, uint8_t *to) noexcept with gil:
    cdef OpenFile file = <OpenFile> owner
    try:
        with PyMemoryView_FromMemory(<char *> to, size, PyBUF_WRITE) as memory:
            file.data.read_into(file.start + offset, memory)
    except BaseException as error:
        file.read_error = error
        return False
    return True


cdef class OpenFile:
    """Holds bytes or a FileView, and the context of all calls on it."""

    cdef Call call
    cdef object data, read_error
    cdef uint64_t start
    cdef bint busy

    cdef Source open(self, object data, uint64_t start, uint64_t size, object limits) except *:
        """The source has `size` bytes from `start`, or what `data` has of them."""
        cdef Source source
        cdef uint64_t length = len(data)
        memset(&source, 0, sizeof(source))
        self.data, self.start, self.call = data, min(start, length), new_call(1, limits)
        source.size = min(size, length - self.start)
        if type(data) is bytes:  # a subclass could claim any length
            source.data = <const uint8_t *> PyBytes_AS_STRING(data) + self.start
        else:
            source.read, source.owner = read_file_part, <void *> self
        return source

    cdef int begin(self, int threads) except -1:
        require(not self.busy, "one call at a time on a file")
        require(self.call.ctx.status == STATUS_OK, "a file on which no call has failed")
        require(threads >= 0, "a count of threads")
        self.busy, self.call.ctx.threads = True, threads
        return 0

    cdef int finish(self) except -1:
        self.busy = False
        error, self.read_error = self.read_error, None
        if error is not None:
            raise error
        return self.call.check()

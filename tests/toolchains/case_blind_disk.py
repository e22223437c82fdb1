"""Shows a folder as a disk that keeps the case of names and ignores it, as most Macs' and Windows' disks do.

Usage: case_blind_disk.py FOLDER MOUNT_POINT. It runs until it is stopped.
"""
import os
import sys

from fusepy import FUSE, Operations

FIELDS = ("st_mode", "st_ino", "st_nlink", "st_uid", "st_gid", "st_size", "st_atime", "st_mtime", "st_ctime")


def backing(path):
    """The path in the folder behind the disk, with each name that exists spelled as it is there."""
    found = sys.argv[1]
    for name in filter(None, path.split("/")):
        if not os.path.lexists(os.path.join(found, name)) and os.path.isdir(found):
            name = next((other for other in os.listdir(found) if other.lower() == name.lower()), name)
        found = os.path.join(found, name)
    return found


def at_path(call):
    return lambda _disk, path, *rest: call(backing(path), *rest)


class Disk(Operations):
    chmod, chown, mkdir, rmdir, unlink = map(at_path, (os.chmod, os.lchown, os.mkdir, os.rmdir, os.unlink))
    open, readlink = map(at_path, (os.open, os.readlink))

    def getattr(self, path, _file=None):
        info = os.lstat(backing(path))
        return {field: getattr(info, field) for field in FIELDS}

    def readdir(self, path, _file):
        return [".", "..", *os.listdir(backing(path))]

    def create(self, path, mode, _info=None):
        return os.open(backing(path), os.O_RDWR | os.O_CREAT, mode)

    def read(self, _path, size, offset, file):
        return os.pread(file, size, offset)

    def write(self, _path, data, offset, file):
        return os.pwrite(file, data, offset)

    def release(self, _path, file):
        os.close(file)

    def truncate(self, path, length, _file=None):
        os.truncate(backing(path), length)

    def utimens(self, path, times=None):
        os.utime(backing(path), times, follow_symlinks=False)

    def symlink(self, path, target):
        os.symlink(target, backing(path))

    def link(self, path, source):
        os.link(backing(source), backing(path))

    def rename(self, old, new):
        os.rename(backing(old), backing(new))


os.umask(0)
# The kernel would otherwise remember each spelling of a name by itself.
FUSE(Disk(), sys.argv[2], foreground=True, nothreads=True, use_ino=True, entry_timeout=0, attr_timeout=0)

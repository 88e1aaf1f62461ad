"""The script that people write today. Usage: search.py literal|regex PATTERN PATH"""
import gzip
import io
import os
import re
import sys
import tarfile
import zipfile

mode, pattern, root = sys.argv[1], sys.argv[2].encode(), sys.argv[3]
search = re.compile(pattern).search
write = sys.stdout.buffer.write


def search_lines(file):
    if mode == "regex":
        for line in file:
            if search(line):
                write(line)
    else:
        for line in file:
            if pattern in line:
                write(line)


def search_tar(**source):
    with tarfile.open(**source) as archive:
        for member in archive:
            file = archive.extractfile(member)
            if member.name.endswith(".tar.gz"):
                search_tar(fileobj=file)
            elif file:
                search_lines(gzip.open(file) if member.name.endswith(".gz") else file)


if os.path.isdir(root):
    for directory, _, names in os.walk(root):
        for name in names:
            search_tar(name=os.path.join(directory, name))
elif root.endswith(".zip"):
    with zipfile.ZipFile(root) as zipped:
        for info in zipped.infolist():
            search_lines(io.BufferedReader(zipped.open(info)))
else:
    search_tar(name=root)

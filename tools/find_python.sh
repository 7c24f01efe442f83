#!/bin/sh
# Prints the path of the first working Python of the versions given, or nothing.
for version in "$@"; do
  for candidate in "python$version" python3 python "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version"*/bin/python; do
    "$candidate" -c "import sys; assert sys.version.startswith('$version.'); print(sys.executable)" 2>/dev/null && exit
  done
done
exit 0

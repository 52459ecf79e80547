"""What every part uses: limits, tolerances, files, threads and deep recursion."""

"""What every folder uses: errors, progress, and text for people."""

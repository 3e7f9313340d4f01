"""This package has a folder for each command, with its public function, result and words."""

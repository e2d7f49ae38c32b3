"""What was measured on a road, as a likelihood of its inputs."""

"""The job-file reader under its former name."""

from compactloc.inputs.jobfile import read_jobs as read_jobs

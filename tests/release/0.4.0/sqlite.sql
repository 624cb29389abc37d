CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
CREATE TABLE batches (
	id TEXT NOT NULL, 
	name TEXT, 
	idempotency_key TEXT, 
	fingerprint TEXT, 
	total BIGINT NOT NULL, 
	done BIGINT DEFAULT '0' NOT NULL, 
	failed BIGINT DEFAULT '0' NOT NULL, 
	cancelled BIGINT DEFAULT '0' NOT NULL, 
	created_at DOUBLE NOT NULL, 
	finished_at DOUBLE, owner TEXT DEFAULT '_admin' NOT NULL, served DOUBLE DEFAULT '0' NOT NULL, 
	CONSTRAINT pk_batches PRIMARY KEY (id), 
	CONSTRAINT uq_batches_idempotency_key UNIQUE (idempotency_key)
);
CREATE INDEX ix_batches_created_at ON batches (created_at);
CREATE TABLE instances (
	id TEXT NOT NULL, 
	sites BIGINT NOT NULL, 
	tree BOOLEAN NOT NULL, 
	symmetrize TEXT NOT NULL, 
	summary JSON NOT NULL, 
	size BIGINT NOT NULL, 
	has_upload BOOLEAN NOT NULL, 
	uploaded_at DOUBLE NOT NULL, 
	CONSTRAINT pk_instances PRIMARY KEY (id)
);
CREATE TABLE tallies (
	name TEXT NOT NULL, 
	value BIGINT NOT NULL, 
	CONSTRAINT pk_tallies PRIMARY KEY (name)
);
CREATE TABLE workers (
	id TEXT NOT NULL, 
	host TEXT NOT NULL, 
	pid BIGINT NOT NULL, 
	alive_until DOUBLE NOT NULL, trouble TEXT, 
	CONSTRAINT pk_workers PRIMARY KEY (id)
);
CREATE TABLE instance_parts (
	instance_id TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	number BIGINT NOT NULL, 
	data BLOB NOT NULL, 
	CONSTRAINT pk_instance_parts PRIMARY KEY (instance_id, kind, number), 
	CONSTRAINT fk_instance_parts_instance_id FOREIGN KEY(instance_id) REFERENCES instances (id) ON DELETE CASCADE
);
CREATE TABLE jobs (
	id TEXT NOT NULL, 
	batch_id TEXT NOT NULL, 
	position BIGINT NOT NULL, 
	instance_id TEXT NOT NULL, 
	name TEXT, 
	priority BIGINT NOT NULL, 
	units_per_task BIGINT, 
	problem JSON NOT NULL, 
	state TEXT DEFAULT 'queued' NOT NULL, 
	progress DOUBLE DEFAULT '0' NOT NULL, 
	tasks BIGINT DEFAULT '0' NOT NULL, 
	result JSON, 
	error TEXT, 
	history JSON, 
	submitted_at DOUBLE NOT NULL, 
	started_at DOUBLE, 
	finished_at DOUBLE, 
	p BIGINT NOT NULL, 
	budget DOUBLE, 
	status TEXT, 
	objective DOUBLE, 
	gap DOUBLE, 
	seconds DOUBLE, 
	stage TEXT, 
	round_number BIGINT DEFAULT '0' NOT NULL, 
	offered BIGINT DEFAULT '0' NOT NULL, 
	stored BIGINT DEFAULT '0' NOT NULL, 
	beat BIGINT DEFAULT '0' NOT NULL, 
	best JSON, worker TEXT, leased_until DOUBLE, solo BOOLEAN DEFAULT 0 NOT NULL, kind TEXT, slices BIGINT, heavy BOOLEAN, round_mark TEXT DEFAULT '0' NOT NULL, turn_left DOUBLE DEFAULT '0' NOT NULL, paused JSON, 
	CONSTRAINT pk_jobs PRIMARY KEY (id), 
	CONSTRAINT fk_jobs_batch_id FOREIGN KEY(batch_id) REFERENCES batches (id), 
	CONSTRAINT fk_jobs_instance_id FOREIGN KEY(instance_id) REFERENCES instances (id)
);
CREATE INDEX ix_jobs_done ON jobs (finished_at) WHERE state = 'done';
CREATE UNIQUE INDEX ix_jobs_position ON jobs (batch_id, position);
CREATE INDEX ix_jobs_stage ON jobs (stage, priority, batch_id, position) WHERE stage IS NOT NULL;
CREATE TABLE rounds (
	job_id TEXT NOT NULL, 
	number BIGINT NOT NULL, 
	step BIGINT NOT NULL, 
	"plan" JSON NOT NULL, 
	CONSTRAINT pk_rounds PRIMARY KEY (job_id, number), 
	CONSTRAINT fk_rounds_job_id FOREIGN KEY(job_id) REFERENCES jobs (id) ON DELETE CASCADE
);
CREATE TABLE slices (
	job_id TEXT NOT NULL, 
	round BIGINT NOT NULL, 
	number BIGINT NOT NULL, 
	attempts BIGINT NOT NULL, 
	worker TEXT NOT NULL, 
	leased_until DOUBLE NOT NULL, 
	outcome JSON, released BOOLEAN DEFAULT 0 NOT NULL, bookmark TEXT, 
	CONSTRAINT pk_slices PRIMARY KEY (job_id, round, number), 
	CONSTRAINT fk_slices_job_id FOREIGN KEY(job_id, round) REFERENCES rounds (job_id, number) ON DELETE CASCADE
);
CREATE INDEX ix_batches_owner ON batches (owner, created_at);
CREATE INDEX ix_batches_finished_at ON batches (finished_at);
CREATE INDEX ix_jobs_instance ON jobs (instance_id, batch_id);
CREATE TABLE keys (
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	digest TEXT, 
	seal TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	CONSTRAINT pk_keys PRIMARY KEY (name), 
	CONSTRAINT uq_keys_digest UNIQUE (digest)
);
CREATE TABLE holdings (
	instance_id TEXT NOT NULL, 
	owner TEXT NOT NULL, 
	symmetrize TEXT NOT NULL, 
	summary JSON NOT NULL, 
	uploaded_at DOUBLE NOT NULL, 
	CONSTRAINT pk_holdings PRIMARY KEY (instance_id, owner), 
	CONSTRAINT fk_holdings_instance_id FOREIGN KEY(instance_id) REFERENCES instances (id) ON DELETE CASCADE
);

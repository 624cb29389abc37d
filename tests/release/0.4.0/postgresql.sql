CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.batches (
    id text NOT NULL,
    name text,
    idempotency_key text,
    fingerprint text,
    total bigint NOT NULL,
    done bigint DEFAULT '0'::bigint NOT NULL,
    failed bigint DEFAULT '0'::bigint NOT NULL,
    cancelled bigint DEFAULT '0'::bigint NOT NULL,
    created_at double precision NOT NULL,
    finished_at double precision,
    owner text DEFAULT '_admin'::text NOT NULL,
    served double precision DEFAULT '0'::double precision NOT NULL
);
CREATE TABLE public.holdings (
    instance_id text NOT NULL,
    owner text NOT NULL,
    symmetrize text NOT NULL,
    summary json NOT NULL,
    uploaded_at double precision NOT NULL
);
CREATE TABLE public.instance_parts (
    instance_id text NOT NULL,
    kind text NOT NULL,
    number bigint NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.instances (
    id text NOT NULL,
    sites bigint NOT NULL,
    tree boolean NOT NULL,
    symmetrize text NOT NULL,
    summary json NOT NULL,
    size bigint NOT NULL,
    has_upload boolean NOT NULL,
    uploaded_at double precision NOT NULL
);
CREATE TABLE public.jobs (
    id text NOT NULL,
    batch_id text NOT NULL,
    "position" bigint NOT NULL,
    instance_id text NOT NULL,
    name text,
    priority bigint NOT NULL,
    units_per_task bigint,
    problem json NOT NULL,
    state text DEFAULT 'queued'::text NOT NULL,
    progress double precision DEFAULT '0'::double precision NOT NULL,
    tasks bigint DEFAULT '0'::bigint NOT NULL,
    result json,
    error text,
    history json,
    submitted_at double precision NOT NULL,
    started_at double precision,
    finished_at double precision,
    p bigint NOT NULL,
    budget double precision,
    status text,
    objective double precision,
    gap double precision,
    seconds double precision,
    stage text,
    round_number bigint DEFAULT '0'::bigint NOT NULL,
    offered bigint DEFAULT '0'::bigint NOT NULL,
    stored bigint DEFAULT '0'::bigint NOT NULL,
    beat bigint DEFAULT '0'::bigint NOT NULL,
    best json,
    worker text,
    leased_until double precision,
    solo boolean DEFAULT false NOT NULL,
    kind text,
    slices bigint,
    heavy boolean,
    round_mark text DEFAULT '0'::text NOT NULL,
    turn_left double precision DEFAULT '0'::double precision NOT NULL,
    paused json
);
CREATE TABLE public.keys (
    name text NOT NULL,
    role text NOT NULL,
    digest text,
    seal text NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.rounds (
    job_id text NOT NULL,
    number bigint NOT NULL,
    step bigint NOT NULL,
    plan json NOT NULL
);
CREATE TABLE public.slices (
    job_id text NOT NULL,
    round bigint NOT NULL,
    number bigint NOT NULL,
    attempts bigint NOT NULL,
    worker text NOT NULL,
    leased_until double precision NOT NULL,
    outcome json,
    released boolean DEFAULT false NOT NULL,
    bookmark text
);
CREATE TABLE public.tallies (
    name text NOT NULL,
    value bigint NOT NULL
);
CREATE TABLE public.workers (
    id text NOT NULL,
    host text NOT NULL,
    pid bigint NOT NULL,
    alive_until double precision NOT NULL,
    trouble text
);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT pk_batches PRIMARY KEY (id);
ALTER TABLE ONLY public.holdings
    ADD CONSTRAINT pk_holdings PRIMARY KEY (instance_id, owner);
ALTER TABLE ONLY public.instance_parts
    ADD CONSTRAINT pk_instance_parts PRIMARY KEY (instance_id, kind, number);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT pk_instances PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT pk_keys PRIMARY KEY (name);
ALTER TABLE ONLY public.rounds
    ADD CONSTRAINT pk_rounds PRIMARY KEY (job_id, number);
ALTER TABLE ONLY public.slices
    ADD CONSTRAINT pk_slices PRIMARY KEY (job_id, round, number);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT pk_tallies PRIMARY KEY (name);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (id);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT uq_batches_idempotency_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT uq_keys_digest UNIQUE (digest);
CREATE INDEX ix_batches_created_at ON public.batches USING btree (created_at);
CREATE INDEX ix_batches_finished_at ON public.batches USING btree (finished_at);
CREATE INDEX ix_batches_owner ON public.batches USING btree (owner, created_at);
CREATE INDEX ix_jobs_done ON public.jobs USING btree (finished_at) WHERE (state = 'done'::text);
CREATE INDEX ix_jobs_instance ON public.jobs USING btree (instance_id, batch_id);
CREATE UNIQUE INDEX ix_jobs_position ON public.jobs USING btree (batch_id, "position");
CREATE INDEX ix_jobs_stage ON public.jobs USING btree (stage, priority, batch_id, "position") WHERE (stage IS NOT NULL);
ALTER TABLE ONLY public.holdings
    ADD CONSTRAINT fk_holdings_instance_id FOREIGN KEY (instance_id) REFERENCES public.instances(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.instance_parts
    ADD CONSTRAINT fk_instance_parts_instance_id FOREIGN KEY (instance_id) REFERENCES public.instances(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_batch_id FOREIGN KEY (batch_id) REFERENCES public.batches(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_instance_id FOREIGN KEY (instance_id) REFERENCES public.instances(id);
ALTER TABLE ONLY public.rounds
    ADD CONSTRAINT fk_rounds_job_id FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.slices
    ADD CONSTRAINT fk_slices_job_id FOREIGN KEY (job_id, round) REFERENCES public.rounds(job_id, number) ON DELETE CASCADE;

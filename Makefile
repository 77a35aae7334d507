# Tools are installed on first use, each in its own environment under .tools/.
SHELL := bash
export PATH := $(CURDIR)/.tools/sam/bin:$(PATH)
export SAM_CLI_TELEMETRY := 0

PYTHON ?= python3
TEST := .tools/test/bin
NODE := tests/bench/node
APPS := tests/e2e/apps
RUBY_PACKAGES := ruby-actionmailbox ruby-railties ruby-sqlite3 ruby-webrick rubocop
# The commit of each release.
RELEASES := 57644ea 3ba45bf
OFFLINE := source infra/local.env &&

.PHONY: test lint checkov unit e2e soak upgrade sam-local test-dist mutants bench build dist local invoke tools openapi

# The tools come first, so that one which cannot be had is known before the long builds.
test:
	$(MAKE) --jobs tools $(NODE)/node_modules $(APPS)/node/node_modules .tools/chromium
	@# Not among the jobs above, since apt runs once at a time.
	$(MAKE) .tools/ruby
	@# The functions are built whenever the checks leave a core idle. e2e shows any error of theirs.
	nice -n 19 $(MAKE) build >/dev/null 2>&1 & $(MAKE) lint unit; status=$$?; wait; exit $$status
	$(MAKE) e2e

lint: tools $(NODE)/node_modules .tools/ruby checkov
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --package threadpost --no-default-features -- -D warnings
	cargo fmt --manifest-path shared/mail/fuzz/Cargo.toml --check
	@# The fuzz targets are a workspace of their own; this holds them to the same versions.
	cp Cargo.lock shared/mail/fuzz/
	cargo clippy --manifest-path shared/mail/fuzz/Cargo.toml --target-dir target -- -D warnings
	$(TEST)/ruff check .
	$(TEST)/ruff format --check .
	$(TEST)/mypy
	$(TEST)/mypy infra/sam_local
	$(TEST)/mypy --explicit-package-bases infra/cloudformation infra/ses_stand_in
	$(TEST)/shellcheck --external-sources .ci/run infra/deploy infra/dist infra/ministack/*
	npm --prefix $(NODE) run --silent lint
	rubocop --cache false --config $(APPS)/.rubocop.yml $(APPS)
	$(OFFLINE) sam validate --lint

# Checkov reads the stack that has every security parameter set. It stays off the network.
CHECKOV := CKV_SKIP_PACKAGE_UPDATE_CHECK=true .tools/checkov/bin/checkov --skip-download --quiet --compact
checkov: tools
	mkdir -p target
	$(OFFLINE) .tools/sam/bin/python -m infra.cloudformation resolved --hardened >target/hardened.json
	$(CHECKOV) --framework cloudformation terraform --file target/hardened.json infra/terraform/main.tf

unit:
	$(OFFLINE) cargo test --locked --workspace

# ARGS goes to pytest, as in: make e2e ARGS='-k replay'. The tests often wait, so three workers
# share the files, each with an emulator of its own.
WORKERS ?= $(if $(EMULATOR_PORT),0,3)
e2e: build $(APPS)/node/node_modules .tools/chromium .tools/ruby
	@# The profile and the named test keep the features, and so the build, of `make unit`.
	cargo build --locked --profile test --workspace --bin threadpost --test contract
	$(TEST)/pytest --numprocesses $(WORKERS) --dist loadfile $(ARGS)

soak:
	$(MAKE) e2e WORKERS=0 ARGS='-m soak -s'

upgrade: build $(RELEASES:%=target/released/%/bin)
	cargo build --locked --profile test --workspace --bin threadpost --test contract
	RELEASES='$(RELEASES:%=$(CURDIR)/target/released/%)' $(TEST)/pytest -m upgrade $(ARGS)

# The releases share a target folder apart from today's, since their crates have the same names.
target/released/%/bin:
	mkdir -p $(@D) $@.new
	git archive $* | tar --extract --touch --directory $(@D)
	cd $(@D) && cargo build --locked --bins --target-dir ../target
	cd target/released/target/debug && cp api delivery feedback parser sweeper threadpost $(CURDIR)/$@.new
	mv $@.new $@

sam-local: build
	{ command -v dockerd && command -v busybox; } >/dev/null \
		|| { apt-get update -qq && apt-get install -y -qq --no-install-recommends docker.io busybox-static; } \
		|| { echo "Install these Debian packages: docker.io busybox-static" >&2; exit 1; }
	$(TEST)/pytest -m docker

test-dist: dist .tools/cdk/installed
	npm install --prefix .tools/cdk --no-save --silent aws-cdk@2.1152.0
	command -v qemu-x86_64 >/dev/null \
		|| { apt-get update -qq && apt-get install -y -qq --no-install-recommends qemu-user; } \
		|| { echo "Install the Debian package qemu-user." >&2; exit 1; }
	cargo try demo
	$(TEST)/pytest -m dist

# AREA is a file of .cargo/mutants, as in: make mutants AREA=erasing SHARD=0/2. ARGS goes to
# cargo-mutants.
SHARD ?= 0/1
mutants:
	@test -f .cargo/mutants/$(AREA).toml \
		|| { echo "Set AREA to one of: $(basename $(notdir $(wildcard .cargo/mutants/*)))" >&2; exit 1; }
	cargo install --locked --root .tools/mutants cargo-mutants@27.1.0
	mkdir -p target/mutants
	$(OFFLINE) RUST_BACKTRACE=0 .tools/mutants/bin/cargo-mutants mutants --timeout 30 \
		--package threadpost-pipeline --config .cargo/mutants/$(AREA).toml --shard $(SHARD) \
		--cargo-arg=--package=threadpost-pipeline-tests --cargo-arg=--test=pipeline \
		--output target/mutants/$(AREA)-$(subst /,-of-,$(SHARD)) $(ARGS)

# ARGS picks sections and mail, as in: make bench ARGS='small --mail FOLDER'
bench: build $(NODE)/node_modules
	@env time --version >/dev/null 2>&1 || { echo "Install GNU time." >&2; exit 1; }
	@# The CLI is built as the functions are, but keeps its symbols for a profiler.
	cargo lambda build --release --locked --bin threadpost --bin floor --lambda-dir target/bench/built \
		--config profile.release.package.threadpost.strip=false
	for name in threadpost floor; do cp target/bench/built/$$name/bootstrap target/bench/$$name; done
	npm --prefix $(NODE) run --silent bundle
	BUILD_PROFILE=bench PYTHONPATH=tests/e2e $(TEST)/python tests/bench $(ARGS)

build: tools
	$(OFFLINE) sam build

dist: build
	infra/dist

local: build
	infra/ministack/up

# As in: make invoke FUNCTION=parser EVENT=infra/events/parser-ses.json. ARGS goes to sam.
invoke: build
	$(OFFLINE) .tools/sam/bin/python infra/sam_local $(FUNCTION) $(EVENT:%=--event %) $(ARGS)

openapi:
	UPDATE_OPENAPI=1 cargo test --workspace --test pipeline openapi

tools: $(patsubst %,.tools/%/installed,sam ministack test schemathesis checkov aws clients)

# Python compiles each module when it first loads it, and the tests load few of them.
.tools/%/installed: infra/tools/%.txt
	$(PYTHON) -m venv --clear .tools/$*
	.tools/$*/bin/pip install --quiet --no-compile --disable-pip-version-check --requirement $<
	touch $@

%/node_modules: %/package-lock.json
	npm --prefix $* ci --ignore-scripts
	touch $@

# The console's test drives it. It comes from the system's packages, which only root can install.
.PHONY: .tools/chromium
.tools/chromium:
	command -v chromium >/dev/null \
		|| { apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium; } \
		|| { echo "Install Chromium, so that 'chromium' is on PATH." >&2; exit 1; }

# Action Mailbox, for the stock Rails app, and that app's linter.
.PHONY: .tools/ruby
.tools/ruby:
	{ ruby -e '%w[actionmailbox railties sqlite3 webrick rubocop].each { gem _1 }'; } 2>/dev/null \
		|| { apt-get update -qq && apt-get install -y -qq --no-install-recommends $(RUBY_PACKAGES); } \
		|| { echo "Install these Debian packages: $(RUBY_PACKAGES)" >&2; exit 1; }

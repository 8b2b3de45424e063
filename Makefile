# rustup puts cargo here, and a shell that was open while it installed does not know yet.
export PATH := $(PATH):$(HOME)/.cargo/bin

BUILD_PACKAGES := build-essential pkg-config libopenblas-dev libudev-dev libasound2-dev
RUN_PACKAGES := ffmpeg mesa-vulkan-drivers libvulkan1 libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1 libasound2-plugins espeak-ng
TEST_PACKAGES := xvfb xdotool openbox dbus libegl1 libgl1-mesa-dri tmux umockdev python3 libimage-exiftool-perl
LINTERS := target/linters/bin
PYLSL := target/pylsl/bin/python
SCORER := target/scorer/bin/python

.PHONY: run build test lint dist fuzz bench check-data packages data

## Build and start the demo. ARGS passes flags, as in `make run ARGS=--autopilot`.
run: build
	@cargo run --release --locked --quiet -- demo $(ARGS)

build: packages
	cargo build --release --locked

## The tests compress footage, so they share the optimised build. CRATE=sim runs only that crate's own.
test: packages $(PYLSL)
	@.ci/install $(TEST_PACKAGES)
	cargo test --release --locked $(if $(CRATE),-p eigendrive-$(CRATE),--workspace)

lint: packages $(LINTERS)/mypy
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --release --locked --workspace --no-deps
	cargo clippy --release --locked --no-default-features -- -D warnings
	$(LINTERS)/ruff check
	$(LINTERS)/ruff format --check
	$(LINTERS)/mypy --cache-dir target/mypy --disallow-untyped-defs --ignore-missing-imports datasets benches

## A Debian package in target/dist.
dist: build
	@.ci/install dpkg-dev
	@packaging/deb "$(or $(CARGO_TARGET_DIR),target)/release/eigendrive" target/dist $(RUN_PACKAGES)

## Fuzzes our parsers. ARGS passes on to fuzz/run.
fuzz: packages
	fuzz/run $(ARGS)

## Time and memory on the test data in DATA. ONLY names a part, as in ONLY=worlds.
bench: data packages
	@.ci/install osmium-tool $(TEST_PACKAGES)
	cargo bench --locked --bench targets -- bench "$(DATA)" $(ONLY)

## Size, fidelity, heights and counts on the test data in DATA. Fails if a target is missed.
check-data: data packages $(SCORER) $(PYLSL)
	PYTHON="$(abspath $(SCORER))" cargo bench --locked --bench targets -- check "$(DATA)" $(ONLY)

data:
	@test -d "$(DATA)/capture" || { echo "error: no test data in '$(DATA)'; pass DATA=FOLDER, a folder that holds capture/ and geo/" >&2; exit 1; }

packages:
	@.ci/install $(BUILD_PACKAGES) $(RUN_PACKAGES)

$(LINTERS)/mypy:
	@python3 -c 'import ensurepip' 2>/dev/null || .ci/install python3-venv
	python3 -m venv target/linters
	$(LINTERS)/pip install --quiet --disable-pip-version-check 'ruff==0.14.*' 'mypy==1.18.*'

$(PYLSL):
	@python3 -c 'import ensurepip' 2>/dev/null || .ci/install python3-venv
	python3 -m venv target/pylsl
	$(PYLSL) -m pip install --quiet --disable-pip-version-check 'pylsl==1.18.*' || { rm -rf target/pylsl; exit 1; }

$(SCORER):
	@python3 -c 'import ensurepip' 2>/dev/null || .ci/install python3-venv
	python3 -m venv target/scorer
	$(SCORER) -m pip install --quiet --disable-pip-version-check numpy opencv-python-headless || { rm -rf target/scorer; exit 1; }

# libFuzzer targets, built straight on the C core with ASan and UBSan. They need clang.
#
#   make replay                        every target on its committed corpus
#   make run TARGET=jpeg SECONDS=600   new inputs and findings go to ../build/fuzz
CORE := ../codec/core
BUILD := ../build/fuzz
TARGETS := $(basename $(wildcard *.c))
SECONDS ?= 600

CC := clang
CFLAGS := -std=gnu11 -O1 -g -fwrapv -ffp-contract=off -pthread -I$(CORE) -Wno-psabi -MMD \
          -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all \
          -fno-sanitize-coverage=trace-cmp -DCODEC_DIR='"$(abspath ../codec)"'

# The same tiers as in setup.py.
TIERS := baseline $(if $(filter x86_64,$(shell uname -m)),avx2 avx512)
FLAGS_avx2 := -mavx2 -mbmi -mbmi2 -mpopcnt
FLAGS_avx512 := $(FLAGS_avx2) $(addprefix -mavx512,f bw dq vl vbmi vbmi2)

# A target links the core folder of its name, and the layers below it.
sources = $(patsubst $(CORE)/%.c,%,$(wildcard $(foreach d,$(sort base dsp entropy $(1)),$(CORE)/$(d)/*.c)))
objects = $(foreach s,$(call sources,$(1)),$(if $(filter %_simd,$(s)),$(TIERS:%=$(BUILD)/%/$(s).o),$(BUILD)/baseline/$(s).o))

.PHONY: all replay run
.SECONDARY:
.SECONDEXPANSION:

all: $(TARGETS:%=$(BUILD)/fuzz-%)

replay: all
	set -e; for target in $(TARGETS); do $(BUILD)/fuzz-$$target -runs=0 -verbosity=0 corpus/$$target; done

run: $(BUILD)/fuzz-$(TARGET)
	mkdir -p $(BUILD)/corpus/$(TARGET)
	$< -max_total_time=$(SECONDS) -max_len=4096 -timeout=60 -print_final_stats=1 \
	    -artifact_prefix=$(BUILD)/$(TARGET)- $(BUILD)/corpus/$(TARGET) corpus/$(TARGET)

$(BUILD)/fuzz-%: %.c support.h $$(call objects,$$*)
	$(CC) $(CFLAGS) -fsanitize=fuzzer $< $(filter %.o,$^) -lm -o $@

define tier_rule
$(BUILD)/$(1)/%.o: $(CORE)/%.c
	@mkdir -p $$(@D)
	@$(CC) $(CFLAGS) $(FLAGS_$(1)) -DTIER_NAME=$(1) -c $$< -o $$@
endef
$(foreach tier,$(TIERS),$(eval $(call tier_rule,$(tier))))

-include $(wildcard $(BUILD)/*/*/*.d)

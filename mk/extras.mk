# extras.mk - the targets that a course's students have no use for. Their archive leaves this out.
##
## These are for a course's staff, and for work on this project:
##
##   make grade FROM=folder CSV=marks.csv ROSTER=roster.csv
##                          grade a class; AFRESH=1, PLATFORM and COLUMN are as malloclab's flags
##   make dist              write malloclab-VERSION.tar.gz
##   make test              run the tests; ONLY=diff runs one file of them, and CASE=words one case
##   make bench             compare mm.c with the system's malloc, and with others that are installed
##   make bench-busy        compare the speeds that are measured on an idle and on a busy processor
##   make bench-programs    time real programs on mm.so, and on the system's malloc
##   make bench-reports     count the one-line mistakes that a failure report shows; SEED=N varies them
##   make bench-advice      make each step of the routes for real, on HANDOUTS; count the FILES that the model fits
##   make ablate            show what each mechanism of mm.c is worth; SETS names folders of traces
##   make traces            make the generated traces again

.PHONY: grade dist test bench bench-busy bench-programs bench-reports bench-advice ablate traces

grade: $(BIN)/malloclab $(LIBRARIES)/driver.o
	@$(call lab,$@)

dist:
	@rm -rf $(BUILD)/dist && mkdir -p $(BUILD)/dist/malloclab-$(VERSION)
	@cp -R $(PUBLIC) README.md mm.c baselines docs mk tests .ci .clang-* .git[ai]* $(BUILD)/dist/malloclab-$(VERSION)
	@cd $(BUILD)/dist && COPYFILE_DISABLE=1 tar -czf archive.tar.gz malloclab-$(VERSION)
	@mv $(BUILD)/dist/archive.tar.gz $(BIN)/malloclab-$(VERSION).tar.gz && rm -rf $(BUILD)/dist
	@echo 'Wrote malloclab-$(VERSION).tar.gz'

bench: $(BUILD)/bench
	@$< $(call quoted,$(or $(value TRACES),traces))

bench-busy: all
	@sh tools/bench/busy.sh $(BIN)/malloclab

bench-programs: $(BUILD)/mm.so $(BUILD)/bench
	@sh tools/bench/programs.sh $(BUILD)/bench $(call quoted,$(abspath $<))

bench-reports: all
	@sh tools/bench/mutants.sh $(BIN)/malloclab $(or $(SEED),1) 25 $(or $(SOUND),baselines/book/*.c)

bench-advice: all
	@sh tools/bench/route.sh $(BIN)/malloclab $(or $(HANDOUTS),classic 2013 2016)
	@sh tools/bench/fits.sh $(BIN)/malloclab $(firstword $(HANDOUTS) classic) $(or $(FILES),baselines/book/*.c)

ablate: all
	@sh tools/bench/ablate.sh $(BIN)/malloclab $(or $(SETS),traces)

traces: $(BIN)/tracetool
	@sh traces/generate.sh traces $<

# install.mk - installs malloclab. docs/malloclab.md describes the tree.

# No source of a working allocator is among these, so a class may read them.
PUBLIC = Makefile config.h mm.h memlib.h memlib.c mdriver.c lib driver course cli tools share traces
TREE = $(call quoted,$(DESTDIR)$(PREFIX))

# The library for 32 bits goes in too, if this compiler can make such programs.
install: $(OBJ)/malloclab $(BIN)/malloclab $(OBJ)/driver.o $(LIBRARIES)/flags $(if $(LINUX),$(OBJ)/librecord.so $(OBJ)/preload.o)
	@! echo 'int main(void) { return 0; }' | $(CC) -m32 -include errno.h -x c -o $(OBJ)/try-32 - 2>/dev/null || \
	    $(MAKE) $(OBJ)/driver-32.o
	@rm -rf $(TREE)/lib/malloclab $(TREE)/share/malloclab $(TREE)/bin/malloclab
	@umask 022 && mkdir -p $(TREE)/bin $(TREE)/lib/malloclab $(TREE)/share/man/man1 \
	    $(TREE)/share/malloclab/mk $(TREE)/share/malloclab/docs
	@cp -R $(PUBLIC) $(TREE)/share/malloclab
	@cp mk/compile.mk mk/install.mk $(TREE)/share/malloclab/mk
	@cp $(filter-out docs/design.md docs/checks.md docs/figures.md,$(wildcard docs/*)) $(TREE)/share/malloclab/docs
	@cp $(OBJ)/driver*.o $(filter %.so %/preload.o %/flags,$^) $(TREE)/lib/malloclab
	@[ ! -d baselines ] || $(call lab,fingerprint) >$(TREE)/lib/malloclab/fingerprint
	@ln -s ../../share/malloclab $(TREE)/lib/malloclab/source
	@cp share/malloclab.1 $(TREE)/share/man/man1
	@cp $< $(TREE)/bin/malloclab
	@chmod -R a+rX $(TREE)/bin/malloclab $(TREE)/lib/malloclab $(TREE)/share/malloclab $(TREE)/share/man/man1/malloclab.1
	@echo 'Installed' $(TREE)/bin/malloclab

uninstall:
	rm -rf $(TREE)/bin/malloclab $(TREE)/lib/malloclab $(TREE)/share/malloclab $(TREE)/share/man/man1/malloclab.1

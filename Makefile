# The lines that begin with ## are what `make help` prints. mk/ has the rules behind these targets.
#
## What you can type:
##
##   make                   build ./mdriver, ./malloclab and ./tracetool; V=1 shows the commands
##   make install           install malloclab under PREFIX, which is /usr/local by default
##   make uninstall         remove it again
##   make mm.so             build a library that runs real programs on mm.c
##   make clean             delete all that was built
##   make help              print this list
##
## These do what malloclab's commands do, from inside this folder:
##
##   make new MM=mine.c     write a starter file for your course
##   make use SETTING...    remember settings; `make use` alone shows them
##   make forget            forget them
##   make versus OLD=HEAD   compare your file with a git revision of it, or with another file
##   make handin            write and check the file to submit
##
## docs/malloclab.md lists the settings, such as MM=mine.c and HANDOUT=folder.

VERSION = 1.0
CFLAGS = -O2 -g
BUILD = build
BIN = .
PREFIX = /usr/local
USE_FILE ?= .settings

.PHONY: all install uninstall mm.so clean help new use forget versus handin

all: $(BIN)/mdriver $(BIN)/malloclab $(BIN)/tracetool

include mk/compile.mk mk/install.mk $(wildcard mk/extras.mk mk/tests.mk mk/checks.mk)

new use: $(BIN)/malloclab
	@$(call lab,$@)

versus handin: $(BIN)/malloclab $(LIBRARIES)/driver.o
	@$(call lab,$@)

forget:
	@rm -f $(call quoted,$(USE_FILE)) && echo 'Nothing is remembered.'

mm.so: $(BUILD)/mm.so
	@echo 'Run a program on it with LD_PRELOAD='$(call quoted,$(abspath $<))

# A hand-in that was edited, or that is remembered as the file to work on, is somebody's work.
clean:
	@if [ -f build/handin/mm.c ] && { ! cmp -s build/handin/mm.c build/handin/.mm.c.written || \
	    grep -qs '^MM=.*build/handin/mm.c' $(call quoted,$(USE_FILE)); }; then \
	    echo 'build/handin is kept, as its mm.c may hold your work.'; \
	    find build/. ! -name . -prune ! -name handin -exec rm -rf {} +; \
	else rm -rf build; fi
	@rm -rf mdriver.dSYM && rm -f mdriver malloclab tracetool

help:
	@sed -n 's/^## \{0,1\}//p' Makefile $(wildcard mk/extras.mk)

#!/usr/bin/env node
import { runCli } from '@juju/charm-ts-shim/cli';

void runCli();

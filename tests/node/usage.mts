// An app that is only compiled, to check the package's types.

import express, { type Request } from "express";
import { Pool } from "pg";
import { Client } from "veto-client";
import { authorize } from "veto-client/express";
import { list } from "veto-client/pg";

const veto = new Client();
express().use(authorize(veto, { subject: (request: Request) => request.get("x-user") }));

const question = { subject: "ann", action: "read", resource: "doc" };
export const rows: { id: number }[] = await list<{ id: number }>(veto, new Pool(), { ...question, columns: {}, query: (filter) => filter });
export const size: number = await veto.require(question, async () => 1);
// @ts-expect-error The work is required.
await veto.require(question);

// A router with its default settings: routers.js NAME ROUTE…
// It prints its port, names the route that answers in a header, and ends with its input.

import Router from "@koa/router";
import express from "express";
import fastify from "fastify";
import Koa from "koa";

const [name, ...routes] = process.argv.slice(2);
const spelt = (route, greedy) => route.replace("{rest+}", greedy).replace("{id}", ":id");
const listening = (app) => new Promise((resolve) => app.listen(0, "127.0.0.1", function () { resolve(this); }));

const starters = {
  express() {
    const app = express().set("env", "test");
    for (const route of routes) {
      app.get(spelt(route, "*rest"), (_, response) => response.set("Handler", route).end());
    }
    return listening(app);
  },

  koa() {
    const router = new Router();
    for (const route of routes) {
      router.get(spelt(route, "*rest"), (context) => context.set("Handler", route));
    }
    return listening(new Koa().use(router.routes()));
  },

  async fastify() {
    const app = fastify();
    for (const route of routes) {
      app.get(spelt(route, "*"), (_, reply) => reply.header("Handler", route).send());
    }
    await app.listen({ port: 0, host: "127.0.0.1" });
    return app.server;
  },
};

console.log((await starters[name]()).address().port);
process.stdin.on("end", () => process.exit()).resume();

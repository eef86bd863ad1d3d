// @ts-check
// Connects the vendors' clients, or a browser, to a server on loopback.
import { execFileSync } from "node:child_process";
import { AssetManagementClient } from "@mindconnect/mindconnect-nodejs";
import { MindConnectBase } from "@mindconnect/mindconnect-nodejs/dist/src/api/mindconnect-base.js";
import evrythng from "evrythng";
import { chromium } from "playwright-core";

export const baseUrl = process.argv[2];
if (new URL(baseUrl).hostname !== "127.0.0.1") throw new Error("the server must be on loopback");

/** @type {(token: string) => AssetManagementClient} */
export const siemensClient = (token) => {
  class FixedToken extends MindConnectBase {
    /** @type {() => Promise<boolean>} */
    RenewToken = async () => true;
    /** @type {() => Promise<string>} */
    GetToken = async () => token;
    /** @type {() => string} */
    GetGateway = () => baseUrl;
    /** @type {() => string} */
    GetTenant = () => "plant";
  }
  return new AssetManagementClient(new FixedToken());
};

/** @type {(token: string) => Promise<any>} */
export const evrythngClient = async (token) => {
  evrythng.setup({ apiUrl: baseUrl });
  const operator = new evrythng.Operator(token);
  await operator.init();
  return operator;
};

/** @type {() => Promise<import("playwright-core").Browser>} */
export const launchBrowser = () =>
  chromium.launch({
    executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });

// What a school would write instead: the same key check, create transaction and read, on the AWS SDK v3.
// It validates nothing, and the loop at the end is lighter than AWS's own runtime client. Both favour it.
import { createHash, timingSafeEqual } from "node:crypto";
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import {
  type AttributeValue,
  DynamoDBClient,
  GetItemCommand,
  TransactWriteItemsCommand,
  UpdateItemCommand,
} from "@aws-sdk/client-dynamodb";
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";

type Item = Record<string, AttributeValue>;
interface Reply {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

const FIELDS = ["username", "firstname", "lastname", "database_id", "group", "campus", "alt_email", "year"];
const TableName = process.env.ROLLBOOK_TABLE;
const dynamodb = new DynamoDBClient();
const digest = (key: string) => createHash("sha256").update(key).digest();
const key = (pk: string, sk: string): Item => ({ pk: { S: pk }, sk: { S: sk } });
const element = (name: string, value: string) =>
  `<${name}>${value.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</${name}>`;

function reply(code: number, message: string, user = ""): Reply {
  const body = `<response>${element("code", String(code))}${element("message", message)}<user>${user}</user></response>`;
  return { statusCode: code, headers: { "content-type": "application/xml; charset=utf-8" }, body };
}

async function create(params: URLSearchParams): Promise<Reply> {
  const counter = await dynamodb.send(
    new UpdateItemCommand({
      TableName,
      Key: key("COUNTER", "-"),
      UpdateExpression: "ADD id :one",
      ExpressionAttributeValues: { ":one": { N: "1" } },
      ReturnValues: "UPDATED_NEW",
    }),
  );
  const id = counter.Attributes?.id?.N ?? "";
  const value = (name: string) => params.get(name) ?? "";
  const [sk, now] = [id.padStart(20, "0"), { N: String(Date.now() * 1000) }];
  const common = { id: { N: id }, format: { N: "1" } };
  const fields = Object.fromEntries(FIELDS.map((name) => [name, { S: value(name) }]));
  const edits = { S: JSON.stringify(FIELDS.map((name) => [name, "", value(name)])) };
  const entry = { ...common, written: now, expires: now, event: { S: "create" }, version: { N: "1" }, edits };
  const items: Item[] = [
    { ...key("USER", sk), ...common, ...fields, version: { N: "1" }, created: now, written: now, enabled: { BOOL: true } },
    { ...key(`NAME#${value("username").toLowerCase()}`, "-"), ...common },
    { ...key(`EXT#${value("database_id")}`, sk), ...common },
    { ...key("LOG", `${now.N}-${sk}`), ...entry },
    { ...key(`HISTORY#${id}`, `${now.N}-${sk}`), ...entry },
  ];
  const TransactItems = items.map((Item) => ({ Put: { TableName, Item, ConditionExpression: "attribute_not_exists(pk)" } }));
  await dynamodb.send(new TransactWriteItemsCommand({ TransactItems }));
  return reply(201, "User successfully created.", element("id", id));
}

async function read(params: URLSearchParams): Promise<Reply> {
  const Key = key("USER", (params.get("user_id") ?? "").padStart(20, "0"));
  const { Item } = await dynamodb.send(new GetItemCommand({ TableName, Key, ConsistentRead: true }));
  if (!Item) return reply(404, "User not found.");
  return reply(200, "User found.", FIELDS.map((name) => element(name, Item[name]?.S ?? "")).join(""));
}

const agent = new Agent({ keepAlive: true });

function runtime(path: string, body?: string): Promise<{ id: string; event: string }> {
  const url = `http://${process.env.AWS_LAMBDA_RUNTIME_API ?? ""}/2018-06-01/runtime/invocation/${path}`;
  return new Promise((resolve, reject) => {
    const call = request(url, { agent, method: body ? "POST" : "GET" }, (response) => {
      text(response).then((event) => {
        resolve({ id: String(response.headers["lambda-runtime-aws-request-id"]), event });
      }, reject);
    });
    call.on("error", reject).end(body);
  });
}

async function main(): Promise<never> {
  const secret = await new SecretsManagerClient().send(new GetSecretValueCommand({ SecretId: process.env.ROLLBOOK_SECRET_ID }));
  const wanted = digest(secret.SecretString?.trim() ?? "");
  for (;;) {
    const { id, event } = await runtime("next");
    const params = new URLSearchParams((JSON.parse(event) as { rawQueryString: string }).rawQueryString);
    const action = params.get("action") === "create" ? create : read;
    const isAuthorized = timingSafeEqual(digest(params.get("key") ?? ""), wanted);
    const result = isAuthorized ? await action(params) : reply(401, "You are not authorized to use this service.");
    console.log(JSON.stringify({ request_id: id, action: params.get("action"), status: result.statusCode }));
    await runtime(`${id}/response`, JSON.stringify(result));
  }
}

void main();

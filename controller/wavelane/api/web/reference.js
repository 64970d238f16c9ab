// The API reference, drawn from the OpenAPI document.
import { html, table } from "./dom.js";

const api = await (await fetch("/openapi.json")).json();

function typeOf(schema) {
  if (schema.$ref) {
    const name = schema.$ref.split("/").pop();
    return html("a", { href: `#${name}` }, name);
  }
  if (schema.anyOf) return schema.anyOf.flatMap((one, i) => [i ? " or " : "", typeOf(one)]);
  if (schema.enum) return schema.enum.join(" | ");
  if (schema.items) return ["list of ", typeOf(schema.items)];
  if (typeof schema.additionalProperties === "object") return ["map to ", typeOf(schema.additionalProperties)];
  return schema.const ?? schema.format ?? schema.type ?? "any";
}

function fields(properties, required = []) {
  const rows = properties.map(([name, schema]) => [
    html("code", {}, name),
    typeOf(schema),
    "default" in schema ? JSON.stringify(schema.default) : required.includes(name) ? "required" : "",
    schema.description,
  ]);
  return rows.length > 0 && table(["Field", "Type", "Default", "Meaning"], rows);
}

const content = (part) => Object.values(part.content ?? {}).map(({ schema }) => typeOf(schema));

function operation(path, method, { summary, description, parameters, requestBody, responses }) {
  const query = parameters.filter((one) => one.in === "query").map((one) => [one.name, one.schema]);
  const answers = Object.entries(responses).map(([status, one]) => [`${status} ${one.description}`, content(one)]);
  return html(
    "details",
    { class: "card" },
    html("summary", {}, html("code", {}, html("b", {}, method.toUpperCase()), ` ${path}`), ` ${summary}`),
    description && html("p", {}, description),
    requestBody && html("p", {}, "Body: ", content(requestBody)),
    fields(query),
    table(["Answer", "Body"], answers),
  );
}

document.querySelector("#reference").append(
  html("h2", {}, "Operations"),
  html("p", {}, api.info.description.replaceAll("`", "")),
  ...Object.entries(api.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, one]) => operation(path, method, one)),
  ),
  html("h2", {}, "Documents"),
  ...Object.entries(api.components.schemas).map(([name, schema]) =>
    html(
      "section",
      { id: name, class: "card" },
      html("h3", {}, name),
      schema.description && html("p", {}, schema.description),
      fields(Object.entries(schema.properties ?? {}), schema.required),
    ),
  ),
);

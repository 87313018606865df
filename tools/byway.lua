-- Wireshark dissectors for byway's probes, marks and tags, its overlay, and REIN's BGP attribute.
--
--     wireshark -X lua_script:byway.lua -r lab.pcapng
--
-- docs/reference/capture-format.md lists the fields. The file can also go in Wireshark's personal Lua plugins folder.

local function starts_with(buffer, magic)
  return buffer:len() >= #magic and buffer:raw(0, #magic) == magic
end

-- A protocol, with a table that takes its fields by their short names.
local function protocol(name, title)
  local proto, fields = Proto(name, title), {}
  local function declare(kind, short, ...)
    fields[short] = ProtoField[kind](name .. "." .. short, ...)
    proto.fields[#proto.fields + 1] = fields[short]
  end
  return proto, fields, declare
end

-- Walks a range from left to right. Reading past its end raises an error.
local Reader = {}
Reader.__index = Reader

local function reader(range, fields)
  return setmetatable({ range = range, fields = fields, at = 0 }, Reader)
end

function Reader:left()
  return self.range:len() - self.at
end

function Reader:take(size)
  local range = self.range(self.at, size)
  self.at = self.at + size
  return range
end

function Reader:add(tree, field, size)
  local range = self:take(size)
  tree:add(self.fields[field], range)
  return range
end

function Reader:number(tree, field, size)
  return self:add(tree, field, size):uint()
end

function Reader:text(tree, field, size)
  if size == 0 then
    return ""
  end
  local range = self:take(size)
  tree:add_packet_field(self.fields[field], range, ENC_UTF_8)
  return range:string(ENC_UTF_8)
end

function Reader:time(tree, field)
  local range = self:take(8)
  local ns = range:uint64()
  tree:add(self.fields[field], range, NSTime.new((ns / 1000000000):tonumber(), (ns % 1000000000):tonumber()))
end

-- Runs `read`, which returns a summary. A packet that ends too soon is marked as malformed.
local function guarded(tree, read, ...)
  local sound, summary = pcall(read, ...)
  if not sound then
    tree:add_expert_info(PI_MALFORMED, PI_ERROR, "Cut short or damaged")
    return "Malformed"
  end
  tree:append_text(": " .. summary)
  return summary
end

-- Datagrams that start with `magic` go to `dissect`. On their usual ports they do so before any other protocol's
-- guess, which may fit by chance. The start of a datagram that an ICMP error quotes is left alone.
local function take_datagrams(proto, magic, ports, dissect)
  local function takes(buffer, pinfo, root)
    if pinfo.in_error_pkt or not starts_with(buffer, magic) then
      return false
    end
    dissect(buffer, pinfo, root)
    return true
  end
  function proto.dissector(buffer, pinfo, root)
    return takes(buffer, pinfo, root) and buffer:len() or 0
  end
  DissectorTable.get("udp.port"):add(ports, proto)
  proto:register_heuristic("udp", takes)
end

---- Tags between Linux routers: the end of the destination MAC address ----

local tag, tag_fields, declare = protocol("byway_tag", "byway tag")
declare("uint16", "layer", "Layer")

local destination_mac = Field.new("eth.dst")

local function mac_tag()
  local mac = destination_mac()
  return mac and starts_with(mac.range:tvb(), "\2\183\0\0") and mac.range(4, 2) or nil
end

function tag.dissector(_, _, root)
  local range = mac_tag()
  if range then
    root:add(tag, range):add(tag_fields.layer, range)
  end
end

register_postdissector(tag)

---- Probes ----

local probe, probe_fields, declare = protocol("byway_probe", "byway probe")
declare("string", "magic", "Magic")
declare("uint8", "version", "Version")
declare("uint16", "flow", "Flow")
declare("uint32", "run", "Run", base.HEX)
declare("uint32", "interval", "Interval in µs")
declare("uint32", "sequence", "Sequence number")
declare("absolute_time", "sent", "Sent", base.UTC)

local vlan_id, mpls_label = Field.new("vlan.id"), Field.new("mpls.label")

local function steering()
  local layer = mac_tag() and mac_tag():uint() or vlan_id() and vlan_id().value or 0
  local text = layer > 0 and ", tag " .. layer or ""
  for _, label in ipairs({ mpls_label() }) do
    text = text .. ", label " .. label.value
  end
  return text
end

local function read_probe(from, tree)
  from:add(tree, "magic", 4)
  if from:number(tree, "version", 1) ~= 1 then
    return "Probe of a newer version"
  end
  from:take(1)
  local flow = from:number(tree, "flow", 2)
  from:add(tree, "run", 4)
  from:add(tree, "interval", 4)
  local sequence = from:number(tree, "sequence", 4)
  from:time(tree, "sent")
  return string.format("Flow %d, probe %d%s", flow, sequence, steering())
end

take_datagrams(probe, "BYWP", "61000-61099", function(buffer, pinfo, root)
  local tree = root:add(probe, buffer())
  pinfo.cols.protocol = "Probe"
  pinfo.cols.info = guarded(tree, read_probe, reader(buffer(), probe_fields), tree)
end)

---- Marks ----

local MARK_ETHERTYPE = 0x88B5

local mark, mark_fields, declare = protocol("byway_mark", "byway mark")
declare("string", "magic", "Magic")
declare("uint8", "version", "Version")
declare("uint8", "kind", "Kind", base.DEC, { "fail", "repair", "note" })
declare("uint16", "length", "Length")
declare("string", "text", "Text", base.UNICODE)

local function read_mark(from, tree)
  from:add(tree, "magic", 4)
  if from:number(tree, "version", 1) ~= 1 then
    return "Mark of a newer version"
  end
  from:add(tree, "kind", 1)
  return from:text(tree, "text", from:number(tree, "length", 2))
end

function mark.dissector(buffer, pinfo, root)
  if not starts_with(buffer, "BYWM") then
    return 0
  end
  local tree = root:add(mark, buffer())
  pinfo.cols.protocol = "Mark"
  pinfo.cols.info = guarded(tree, read_mark, reader(buffer(), mark_fields), tree)
  return buffer:len()
end

DissectorTable.get("ethertype"):add(MARK_ETHERTYPE, mark)

---- The overlay. docs/reference/overlay-protocol.md gives the layouts. ----

local KINDS = {
  "Probe", "Reply", "Table", "Advice", "Update", "Relayed", "Failures", "Data", "Presence", "Members", "Answer",
}
local ANSWERS = { [0] = "current", "send your view", "name or address taken", "full" }
local TYPES = { "Initiation", "Response", "Encrypted", "No such session" }
local TABLE, ADVICE, DATA = 3, 4, 8
local HEADER_BYTES, SEAL_BYTES, LINK_DOWN = 16, 24, 31
local HOPS = { [0xFFFF] = "no route", [0xFFFE] = "not served" }

local overlay, overlay_fields, declare = protocol("byway_overlay", "byway overlay")
declare("string", "magic", "Magic")
declare("uint8", "version", "Version")
declare("uint8", "kind", "Kind", base.DEC, KINDS)
declare("uint16", "length", "Length")
declare("ipv4", "sender", "Sender")
declare("uint32", "digest", "Digest of the view", base.HEX)
declare("uint64", "clock", "Prober's clock in ns")
declare("uint32", "rtt", "Round-trip time in µs")
declare("uint32", "held_for", "Held in the host, in µs")
declare("uint8", "level", "Level")
declare("uint8", "columns", "Columns")
declare("uint16", "first", "First position")
declare("uint16", "count", "Positions covered")
declare("uint8", "loss", "Loss in thirtieths, or 31 for down")
declare("uint32", "cost", "Cost in µs")
declare("uint32", "return_cost", "Return cost in µs")
declare("uint8", "flags", "Flags (1 costed, 2 extra)", base.HEX)
declare("uint16", "destination", "Destination")
declare("uint16", "hop", "Hop")
declare("uint32", "serial", "Serial")
declare("uint32", "base", "Base serial")
declare("uint32", "held", "Serial held")
declare("uint8", "hop_count", "Hops")
declare("bytes", "changed", "Changed positions")
declare("uint16", "origin", "Origin")
declare("uint16", "target", "Target")
declare("uint8", "relayed_kind", "Relayed kind", base.DEC, KINDS)
declare("uint16", "unreachable", "Unreachable neighbour")
declare("uint16", "hops_left", "Hops left")
declare("uint16", "layer", "Layer")
declare("uint32", "issuer", "Issuer of the view", base.HEX)
declare("uint32", "view", "View version")
declare("uint8", "leaving", "Leaving")
declare("uint16", "total", "Members in the view")
declare("ipv4", "address", "Overlay address")
declare("ipv6", "host", "Host")
declare("uint16", "port", "Port")
declare("string", "name", "Name", base.UNICODE)
declare("uint8", "answer", "Answer", base.DEC, ANSWERS)
declare("absolute_time", "stamp", "Seal's stamp", base.UTC)
declare("bytes", "tag", "Seal's tag")
declare("uint8", "type", "Type", base.DEC, TYPES)
declare("bytes", "session", "Session")
declare("uint32", "counter", "Counter")
declare("bytes", "sealed", "Noise message and tag")

local function add_link(from, row)
  local entry = from:take(3)
  local loss, rtt_us = entry:bitfield(0, 5), entry:bitfield(7, 17) * 10 ^ entry:bitfield(5, 2)
  row:add(overlay_fields.loss, entry, loss)
  if loss == LINK_DOWN then
    return "down"
  end
  row:add(overlay_fields.rtt, entry, math.floor(rtt_us))
  return string.format("%g ms", rtt_us / 1000)
end

local function add_path(from, row)
  local cost_us = from:number(row, "cost", 4)
  return cost_us >= 2 ^ 29 and "no path" or string.format("%g ms", cost_us / 1000)
end

local function add_row(from, tree, position, level, columns)
  assert(columns == 1 or columns == 2)
  local size, add = level == 0 and 3 or 4, level == 0 and add_link or add_path
  local row = tree:add(from.range(from.at, size * columns), "Member " .. position .. ": ")
  row:append_text(add(from, row))
  if columns == 2 then
    row:append_text(", back " .. add(from, row))
  end
end

local function add_member(from, tree)
  local record = tree:add(from.range(from.at, 23), "Member")
  from:add(record, "address", 4)
  from:add(record, "host", 16)
  from:add(record, "port", 2)
  local name = from:text(record, "name", from:take(1):uint())
  record:append_text(" " .. name)
  return name
end

-- By kind, a function that reads the body and returns what to say after the kind's name.
local bodies = {}

bodies[1] = function(from, tree)
  from:add(tree, "clock", 8)
  from:add(tree, "rtt", 4)
  return ""
end

bodies[2] = function(from, tree)
  from:add(tree, "clock", 8)
  from:add(tree, "held_for", 4)
  return ""
end

bodies[TABLE] = function(from, tree)
  local level, columns = from:number(tree, "level", 1), from:number(tree, "columns", 1)
  local first, rows = from:number(tree, "first", 2), 0
  while from:left() > 0 do
    add_row(from, tree, first + rows, level, columns)
    rows = rows + 1
  end
  return string.format(", level %d, %d rows", level, rows)
end

bodies[ADVICE] = function(from, tree)
  local level, costed = from:number(tree, "level", 1), from:number(tree, "flags", 1) % 2 == 1
  local entries = 0
  while from:left() > 0 do
    local entry = tree:add(from.range(from.at, costed and 12 or 4), "Entry")
    local destination, hop = from:number(entry, "destination", 2), from:number(entry, "hop", 2)
    local way = HOPS[hop] or (hop == destination and "direct" or "via " .. hop)
    entry:set_text("To " .. destination .. ": " .. way)
    if costed then
      from:add(entry, "cost", 4)
      from:add(entry, "return_cost", 4)
    end
    entries = entries + 1
  end
  return string.format(", level %d, %d entries", level, entries)
end

bodies[5] = function(from, tree)
  local serial = from:number(tree, "serial", 4)
  from:add(tree, "base", 4)
  from:add(tree, "held", 4)
  local first, count = from:number(tree, "first", 2), from:number(tree, "count", 2)
  local columns, rows = from:number(tree, "columns", 1), 0
  for _ = 1, from:number(tree, "hop_count", 1) do
    from:add(tree, "hop", 2)
  end
  local changed = count > 0 and from:add(tree, "changed", math.ceil(count / 8))
  for position = 0, count - 1 do
    if changed:bitfield(position, 1) == 1 then
      add_row(from, tree, first + position, 0, columns)
      rows = rows + 1
    end
  end
  return string.format(", serial %d, %d rows", serial, rows)
end

bodies[6] = function(from, tree)
  local origin, target = from:number(tree, "origin", 2), from:number(tree, "target", 2)
  local kind = from:number(tree, "relayed_kind", 1)
  assert(kind == TABLE or kind == ADVICE)
  return string.format(" %s of %d for %d", KINDS[kind]:lower(), origin, target) .. bodies[kind](from, tree)
end

bodies[7] = function(from, tree)
  local origin, peers = from:number(tree, "origin", 2), {}
  from:add(tree, "serial", 4)
  while from:left() > 0 do
    peers[#peers + 1] = from:number(tree, "unreachable", 2)
  end
  return string.format(" at %d: %s", origin, #peers > 0 and table.concat(peers, ", ") or "none")
end

bodies[DATA] = function(from, tree)
  from:add(tree, "hops_left", 2)
  local layer = from:number(tree, "layer", 2)
  from.packet = from:take(from:left())
  return layer > 0 and ", layer " .. layer or ""
end

bodies[9] = function(from, tree)
  from:add(tree, "issuer", 4)
  from:add(tree, "view", 4)
  local leaving = from:number(tree, "leaving", 1) > 0
  return " of " .. add_member(from, tree) .. (leaving and ", leaving" or "")
end

bodies[10] = function(from, tree)
  from:add(tree, "issuer", 4)
  local view, total = from:number(tree, "view", 4), from:number(tree, "total", 2)
  from:add(tree, "first", 2)
  while from:left() > 0 do
    add_member(from, tree)
  end
  return string.format(", view %d of %d members", view, total)
end

bodies[11] = function(from, tree)
  return ": " .. (ANSWERS[from:number(tree, "answer", 1)] or "unknown")
end

local frame_comment = Field.new("frame.comment")
local read_overlay

-- The lab writes what it has decrypted into the frame's comment.
local function read_encrypted(from, tree)
  local name = assert(TYPES[from:number(tree, "type", 1)])
  local sender = from:take(4)
  from:add(tree, "session", 5)
  from:add(tree, "counter", 4)
  assert(from:left() >= 16)
  from:add(tree, "sealed", from:left())
  local hex = frame_comment() and frame_comment().value:match("^decrypted (4259574f01%x+)")
  if not hex then
    tree:add(overlay_fields.sender, sender)
    return name .. ", from " .. tostring(sender:ipv4())
  end
  local clear = reader(ByteArray.new(hex):tvb("Decrypted")(), overlay_fields)
  local summary = read_overlay(clear, tree:add(clear.range, "Decrypted by the lab"))
  from.packet = clear.packet
  return summary
end

function read_overlay(from, tree)
  from:add(tree, "magic", 4)
  local version = from:number(tree, "version", 1)
  if version ~= 1 then
    return version == 2 and read_encrypted(from, tree) or "Message of a newer version"
  end
  local kind, length = from:number(tree, "kind", 1), from:number(tree, "length", 2)
  local sender = tostring(from:add(tree, "sender", 4):ipv4())
  from:add(tree, "digest", 4)
  assert(length > HEADER_BYTES)
  local body = reader(from:take(length - HEADER_BYTES), overlay_fields)
  local summary = KINDS[kind] .. bodies[kind](body, tree)
  assert(body:left() == 0 and (from:left() == 0 or from:left() == SEAL_BYTES))
  if from:left() > 0 then
    from:time(tree, "stamp")
    from:add(tree, "tag", 16)
  end
  from.packet = body.packet
  return summary .. ", from " .. sender
end

take_datagrams(overlay, "BYWO", 7651, function(buffer, pinfo, root)
  local tree, from = root:add(overlay, buffer()), reader(buffer(), overlay_fields)
  local summary = guarded(tree, read_overlay, from, tree)
  pinfo.cols.protocol = "Overlay"
  pinfo.cols.info = summary
  if from.packet then
    Dissector.get("ip"):call(from.packet:tvb(), pinfo, root)
    pinfo.cols.info:append(" [" .. summary .. "]")
  end
end)

---- REIN's BGP attribute. docs/reference/rein-signalling.md gives the layout. ----

local ATTRIBUTE_TYPE, EXTENDED_LENGTH_BIT = 255, 3
local MESSAGES = { "REIN_PATH_REQUEST", "REIN_PATH_AVAILABLE", "REIN_PATH_COMMIT" }
local LABEL, SRLG = 2, 8
-- By field type: the size of each part, and then the parts.
local REIN_FIELDS = {
  [1] = { 8, "path_id" },
  [LABEL] = { 4, "label" },
  [3] = { 4, "a2", "b2" },
  [4] = { 4, "b1", "a1" },
  [5] = { 4, "delay" },
  [6] = { 4, "guaranteed" },
  [7] = { 4, "best_effort" },
  [9] = { 4, "path_price", "gigabyte_price" },
  [10] = { 4, "start" },
}

local rein, rein_fields, declare = protocol("byway_rein", "REIN attribute")
declare("uint8", "version", "Version")
declare("uint8", "kind", "Kind", base.DEC, MESSAGES)
declare("bytes", "path_id", "Path ID")
declare("uint32", "label", "Label")
declare("ipv4", "a2", "Entry, requester's router (a2)")
declare("ipv4", "b2", "Entry, provider's router (b2)")
declare("ipv4", "b1", "Exit, provider's router (b1)")
declare("ipv4", "a1", "Exit, requester's router (a1)")
declare("uint32", "delay", "Delay in µs")
declare("uint32", "guaranteed", "Guaranteed kbit/s")
declare("uint32", "best_effort", "Best-effort kbit/s")
declare("string", "srlg", "SRLG", base.UNICODE)
declare("uint32", "path_price", "Price of the path, in thousandths")
declare("uint32", "gigabyte_price", "Price of a gigabyte, in thousandths")
declare("ipv4", "start", "Start")
declare("bytes", "unknown", "Field of an unknown type")

local function read_rein(from, tree)
  if from:number(tree, "version", 1) ~= 1 then
    return "REIN message of a newer version"
  end
  local summary = assert(MESSAGES[from:number(tree, "kind", 1)])
  while from:left() > 0 do
    local kind, size = from:take(1):uint(), from:take(1):uint()
    local layout = REIN_FIELDS[kind]
    if layout then
      assert(size == layout[1] * (#layout - 1))
      for part = 2, #layout do
        local range = from:add(tree, layout[part], layout[1])
        summary = summary .. (kind == LABEL and " label " .. range:uint() or "")
      end
    elseif kind == SRLG then
      from:text(tree, "srlg", size)
    elseif size > 0 then
      from:add(tree, "unknown", size)
    end
  end
  return summary
end

-- Wireshark's BGP dissector hands no attribute on, so this one runs after it and finds its own.
local path_attributes = Field.new("bgp.update.path_attribute")

function rein.dissector(_, pinfo, root)
  for _, attribute in ipairs({ path_attributes() }) do
    local range = attribute.range
    local header = 3 + range(0, 1):bitfield(EXTENDED_LENGTH_BIT, 1)
    if range:len() > header and range(1, 1):uint() == ATTRIBUTE_TYPE then
      local value = range(header, range:len() - header)
      local tree = root:add(rein, value)
      pinfo.cols.info:append(" [" .. guarded(tree, read_rein, reader(value, rein_fields), tree) .. "]")
    end
  end
end

register_postdissector(rein)

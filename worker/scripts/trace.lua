#!lua flags=no-writes
-- A page of rows, the last one's iteration, whether no more can ever follow, and the attempt.
local owner, id, after, limit = unpack(ARGV)
if field(id, 'owner') ~= owner then return false end

local first = call('ZCOUNT', trace(id), '-inf', after)
local remaining = call('ZCARD', trace(id)) - first
local rows, last = {}, after
if remaining > 0 then
  local row_bytes = #call('ZRANGE', trace(id), first, first)[1]
  local final = first + math.min(remaining, tonumber(limit), math.ceil(PAGE_BYTES / row_bytes)) - 1
  rows = call('ZRANGE', trace(id), first, final)
  last = call('ZSCORE', trace(id), rows[#rows])
end
local done = #rows == remaining and field(id, 'finished')
return {rows, last, done, field(id, 'attempts')}

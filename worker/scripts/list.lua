#!lua flags=no-writes
-- A page of records, newest first, and whether more follow.
local owner, status, before, limit = unpack(ARGV)
local ids = call('ZRANGE', list(status, owner), before, '-inf', 'BYSCORE', 'REV',
  'LIMIT', 0, limit + 1)
local records, bytes = {}, 0
for _, id in ipairs(ids) do
  if #records == tonumber(limit) or bytes > PAGE_BYTES then break end
  records[#records + 1] = call('HGETALL', job(id))
  bytes = bytes + call('HSTRLEN', job(id), 'progress') + call('HSTRLEN', job(id), 'result')
end
return {records, #records < #ids}

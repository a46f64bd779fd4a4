#!lua flags=allow-oom
-- End a queued job. Mark a running one: its worker sees the mark when it next reports.
local owner, id = unpack(ARGV)
if field(id, 'owner') ~= owner then return false end

local status = field(id, 'status')
if status == 'queued' then conclude(id, 'cancelled') end
if status == 'running' then call('HSET', job(id), 'cancel', 1) end
return call('HGETALL', job(id))

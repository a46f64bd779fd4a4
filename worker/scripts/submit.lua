#!lua flags=allow-oom
-- Accept jobs, all or none. After five arguments, ARGV has six for each job.
local owner, batch_id, key, digest, max_queued = unpack(ARGV, 1, 5)
local n = (#ARGV - 5) / 6
local made = batch_id ~= '' and batch(batch_id) or job(ARGV[6])
local idempotency = 'hinf:idempotency:' .. key

-- This very call, sent again because its answer was lost.
if call('EXISTS', made) == 1 then return {'repeated', call('HGETALL', made)} end
if key ~= '' then
  local first_digest, first_made = unpack(call('HMGET', idempotency, 'digest', 'made'))
  if first_digest == digest then return {'repeated', call('HGETALL', first_made)} end
  if first_digest then return {'conflict'} end
end
local queued = call('ZCARD', 'hinf:queued')
if queued + n > tonumber(max_queued) then return {'queue full', queued} end
if nearly_full() then return {'store full'} end

if batch_id ~= '' then
  local ids = {}
  for i = 1, n do ids[i] = ARGV[6 * i] end
  call('HSET', made, 'format', FORMAT, 'id', batch_id, 'owner', owner,
    'jobs', cjson.encode(ids), 'remaining', n)
end
local ticket = issue_tickets(n)
local last_number = call('HINCRBY', 'hinf:numbers', owner, n)
for i = 1, n do
  local id, kind, name, lane, time_limit, request = unpack(ARGV, 6 * i, 6 * i + 5)
  -- A batch of searches wants throughput, and trials that fail would cost it some.
  if batch_id ~= '' and lane == 'unknown' then lane = 'long' end
  local number = last_number - n + i
  call('HSET', job(id), 'format', FORMAT, 'id', id, 'owner', owner, 'number', number,
    'kind', kind, 'name', name, 'lane', lane, 'time_limit', time_limit,
    'created', now, 'attempts', 0)
  if batch_id ~= '' then call('HSET', job(id), 'batch', batch_id) end
  call('HSET', parts(id), 'request', request)
  move(id, 'queued')
  call('ZADD', list('all', owner), number, id)
  call('ZADD', 'hinf:queued', ticket + i - 1, id)
  if lane ~= 'long' then call('ZADD', 'hinf:lane:' .. lane, ticket + i - 1, id) end
end
if key ~= '' then
  call('HSET', idempotency, 'digest', digest, 'made', made)
  call('HSET', made, 'idempotency', idempotency)
end
count('submitted', n)
notify('hinf:offered', n)
return {'accepted', call('HGETALL', made), ticket}

#!lua flags=allow-oom
-- One round of the reaper. Returns the jobs whose lease ran out, and the messages to send again.
local worker, lease, max_attempts, retention = unpack(ARGV)
local AT_ONCE = 500 -- bounds the time for which a round holds up Redis
local IN_TRANSIT = 2 * SECOND -- a younger message may be on its way to the queue, or from it

local function up_to(key, score)
  return call('ZRANGE', key, '-inf', score, 'BYSCORE', 'LIMIT', 0, AT_ONCE)
end

call('ZADD', 'hinf:workers', now + lease, worker)
call('ZREMRANGEBYSCORE', 'hinf:workers', '-inf', now)

-- A gap between rounds means that Redis was away, and that nobody could renew a lease.
if now - mark('swept') > lease / 2 then
  for _, id in ipairs(call('ZRANGE', 'hinf:running', 0, -1)) do
    call('ZADD', 'hinf:running', 'GT', now + lease, id)
  end
end
call('HSET', 'hinf:marks', 'swept', now)

local lapsed = up_to('hinf:running', now)
for _, id in ipairs(lapsed) do abandon(id, 'the worker died or fell silent', max_attempts) end

for _, id in ipairs(up_to('hinf:ended', now - retention)) do remove(id) end

-- Age alone proves nothing. A message is lost if a later one was delivered, or if none is left.
local lost_before = now - IN_TRANSIT
if call('LLEN', 'hinf:messages') > 0 then lost_before = math.min(lost_before, mark('delivered')) end
local messages = {}
for i, id in ipairs(up_to('hinf:queued', lost_before)) do
  messages[i] = {id, issue_tickets(1)}
  call('ZADD', 'hinf:queued', messages[i][2], id)
end
return {lapsed, messages}

#!lua flags=allow-oom
-- Start an attempt at a queued job, `age` microseconds ago; return what it needs, or nil.
-- A worker that did not hear the answer may ask again with the same token.
local id, token, lease, ticket, age = unpack(ARGV)

if tonumber(ticket) > mark('delivered') then call('HSET', 'hinf:marks', 'delivered', ticket) end

if field(id, 'status') == 'queued' and is_understood(id) then
  move(id, 'running')
  if call('HINCRBY', job(id), 'attempts', 1) == 1 then
    observe('waiting', field(id, 'created') + age)
  else
    call('UNLINK', trace(id))
    call('HDEL', job(id), 'progress')
    call('HDEL', parts(id), 'first_gain')
  end
  call('HSET', job(id), 'token', token, 'started', math.max(now - age, field(id, 'created')))
  call('ZADD', 'hinf:running', now + lease, id)
end
return holds(id, token)
  and {field(id, 'attempts'), field(id, 'time_limit'), call('HGET', parts(id), 'request')}

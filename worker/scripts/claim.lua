#!lua flags=allow-oom
-- Start an attempt at a queued job, `age` microseconds ago; return what it needs, or nil.
local id, token, lease, ticket, age = unpack(ARGV)

if tonumber(ticket) > mark('delivered') then call('HSET', 'hinf:marks', 'delivered', ticket) end
if field(id, 'status') ~= 'queued' then return false end

if tonumber(field(id, 'format')) > FORMAT then return false end -- left to a newer worker

move(id, 'running')
local attempt = call('HINCRBY', job(id), 'attempts', 1)
if attempt == 1 then
  observe('waiting', field(id, 'created') + age)
else
  call('UNLINK', trace(id))
  call('HDEL', job(id), 'progress')
  call('HDEL', parts(id), 'first_gain')
end
call('HSET', job(id), 'token', token, 'started', now - age)
call('ZADD', 'hinf:running', now + lease, id)
return {attempt, field(id, 'time_limit'), call('HGET', parts(id), 'request')}

#!lua flags=allow-oom
-- What would keep a job from being written and run, if anything. This writes nothing, but does not
-- say so in its flags: Redis then refuses it whenever it would refuse a write.
if call('INFO', 'cluster'):find('cluster_enabled:1', 1, true) then return {'cluster'} end

-- One command of each sort that the scripts, the subscribers and Celery use.
local NEEDED = {
  {'HSET', job('ID'), 'status', 'queued'}, {'HGETALL', job('ID')}, {'UNLINK', job('ID')},
  {'ZADD', 'hinf:queued', '0', 'ID'}, {'ZCARD', 'hinf:queued'},
  {'LPUSH', 'hinf:messages', 'ID'}, {'BRPOP', 'hinf:messages', '1'}, {'PING'},
  {'PUBLISH', 'hinf:ended', 'ID'}, {'SUBSCRIBE', 'hinf:ended'},
  {'PUBLISH', 'hinf:offered', '1'}, {'SUBSCRIBE', 'hinf:offered'},
}
local denied = {'denied'}
for _, command in ipairs(NEEDED) do
  if not redis.acl_check_cmd(unpack(command)) then
    denied[#denied + 1] = table.concat(command, ' ', 1, math.min(#command, 2))
  end
end
if #denied > 1 then return denied end

return nearly_full() and {'store full'} or {}

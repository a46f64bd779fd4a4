#!lua flags=no-writes
local function cumulative(histogram)
  local buckets, total = {}, 0
  for i = 1, #BUCKETS + 1 do
    local bound = BUCKETS[i] or '+Inf'
    total = total + (call('HGET', 'hinf:totals', histogram .. ':' .. bound) or 0)
    buckets[i] = {bound, total}
  end
  return buckets
end

return {
  call('ZCARD', 'hinf:queued'),
  call('ZCARD', 'hinf:running'),
  call('ZCOUNT', 'hinf:workers', now, '+inf'),
  call('HGETALL', 'hinf:totals'),
  cumulative('waiting'),
  cumulative('solving'),
}

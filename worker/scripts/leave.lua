#!lua flags=allow-oom
call('ZREM', 'hinf:workers', ARGV[1])

#!lua flags=no-writes
return call('ZRANGE', 'hinf:workers', now, '+inf', 'BYSCORE')

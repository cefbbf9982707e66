#define CFG_EXTRA_ENV_SETTINGS \
	"console=ttymxc0\0" \
	"videomode=video=ctfb:x:800,y:480,depth:24,pclk:40000," \
	"le:88,ri:40,up:32,lo:13,hs:48,vs:3,sync:0,vmode:0\0"

require("probity.ftplugin").apply()

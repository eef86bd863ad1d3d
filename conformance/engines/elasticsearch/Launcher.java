import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import org.elasticsearch.common.logging.LogConfigurator;
import org.elasticsearch.common.settings.Settings;
import org.elasticsearch.node.InternalSettingsPreparer;
import org.elasticsearch.node.Node;
import org.elasticsearch.plugins.PluginBundle;
import org.elasticsearch.plugins.PluginsLoader;

/** Runs one Elasticsearch node on loopback. The arguments are its folder, which has the modules, and its HTTP port. */
public class Launcher {
    static Settings settings(String home, String port) {
        return Settings.builder()
            .put("path.home", home)
            .put("node.name", "suite")
            .put("network.host", "127.0.0.1")
            .put("http.port", port)
            .put("transport.port", 0)
            .put("discovery.type", "single-node")
            .put("cluster.routing.allocation.disk.threshold_enabled", false)
            .build();
    }

    /** Version 9 has one more argument than version 8. */
    @SuppressWarnings("unchecked")
    static Set<PluginBundle> modulesIn(Path folder) throws Exception {
        try {
            return (Set<PluginBundle>) PluginsLoader.class.getMethod("loadModulesBundles", Path.class).invoke(null, folder);
        } catch (NoSuchMethodException e) {
            return (Set<PluginBundle>) PluginsLoader.class.getMethod("loadModulesBundles", Path.class, boolean.class).invoke(null, folder, false);
        }
    }

    public static void main(String[] args) throws Exception {
        Settings settings = settings(args[0], args[1]);
        LogConfigurator.configureESLogging();
        LogConfigurator.configureWithoutConfig(settings);
        var environment = InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "suite");
        var modules = modulesIn(environment.modulesDir());
        new Node(environment, PluginsLoader.createPluginsLoader(modules, Set.of(), Map.of(), false)).start();
        Thread.currentThread().join();
    }
}

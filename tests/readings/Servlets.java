// Tomcat with its default settings: Servlets.java FOLDER ROUTE…
// It prints its port, names the route that answers in a header, and ends with its input.

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Arrays;
import java.util.logging.LogManager;
import org.apache.catalina.Context;
import org.apache.catalina.startup.Tomcat;

@SuppressWarnings("deprecation")
public class Servlets {
    public static void main(String[] arguments) throws Exception {
        LogManager.getLogManager().reset();
        Tomcat tomcat = new Tomcat();
        tomcat.setBaseDir(arguments[0]);
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");

        Context context = tomcat.addContext("", null);
        for (String route : Arrays.copyOfRange(arguments, 1, arguments.length)) {
            Tomcat.addServlet(context, route, new Handler(route));
            context.addServletMappingDecoded(route.replace("{id}", "*").replace("{rest+}", "*"), route);
        }

        tomcat.start();
        System.out.println(tomcat.getConnector().getLocalPort());
        System.in.readAllBytes();
        System.exit(0);
    }

    static class Handler extends HttpServlet {
        private final String route;

        Handler(String route) {
            this.route = route;
        }

        @Override
        protected void doGet(HttpServletRequest request, HttpServletResponse response) {
            // A mapping cannot say that a parameter is one segment, or at least one.
            String rest = request.getPathInfo() == null ? "/" : request.getPathInfo();
            boolean fits = route.endsWith("+}") || rest.lastIndexOf('/') == 0;
            if (!route.endsWith("}") || (fits && rest.length() > 1)) {
                response.setHeader("Handler", route);
            }
        }
    }
}

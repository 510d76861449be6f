import java.io.File;
import org.verapdf.gf.foundry.VeraGreenfieldFoundryProvider;
import org.verapdf.pdfa.Foundries;
import org.verapdf.pdfa.flavours.PDFAFlavour;
import org.verapdf.pdfa.results.TestAssertion;

/** Validates each file as PDF/A-3b with veraPDF, and exits with 1 if any is not. */
public class ValidatePdfA {
    public static void main(String[] paths) throws Exception {
        VeraGreenfieldFoundryProvider.initialise();
        var foundry = Foundries.defaultInstance();
        boolean allCompliant = paths.length > 0;
        for (String path : paths) {
            try (var parser = foundry.createParser(new File(path), PDFAFlavour.PDFA_3_B)) {
                var result = foundry.createValidator(PDFAFlavour.PDFA_3_B, false).validate(parser);
                System.out.println((result.isCompliant() ? "PDF/A-3b: " : "NOT PDF/A-3b: ") + path);
                result.getTestAssertions().stream()
                        .filter(test -> test.getStatus() == TestAssertion.Status.FAILED)
                        .map(test -> "  " + test.getRuleId().getClause() + " " + test.getMessage())
                        .distinct()
                        .forEach(System.out::println);
                allCompliant &= result.isCompliant();
            }
        }
        System.exit(allCompliant ? 0 : 1);
    }
}

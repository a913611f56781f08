using Caustic.Documents;
using Caustic.Files;

namespace Caustic;

/// <summary>The studies in the format of the command-line tool.</summary>
public static class StudyDocuments
{
    /// <summary>The document that <c>caustic compare --json</c> prints.</summary>
    public static string ToJson(this EngineComparison comparison) => Json.Text(ComparisonDocument.Of(comparison));

    /// <summary>The document that <c>caustic converge --json</c> prints.</summary>
    public static string ToJson(this ConvergenceStudy study) => Json.Text(ConvergenceDocument.Of(study));
}

namespace Caustic.Formulas.Syntax;

/// <summary>A formula that cannot be read. The message gives the cause and the remedy.</summary>
internal sealed class FormulaException(string message) : Exception(message);

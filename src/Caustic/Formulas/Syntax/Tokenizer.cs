using System.Globalization;

namespace Caustic.Formulas.Syntax;

/// <summary>Splits a formula into tokens, taking the signs that word processors put in for their plain forms.</summary>
internal sealed class Tokenizer
{
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    private const char ZeroWidthSpace = '\u200B';
    private const char ByteOrderMark = '\uFEFF';

    private readonly string text;
    private readonly List<Token> tokens = [];

    /// <summary>The index of the next character, and that of the first character of the token being read.</summary>
    private int next, start;

    private Tokenizer(string text) => this.text = text;

    /// <summary>The characters of the current token that have been read.</summary>
    private string Taken => text[start..next];

    /// <summary>The last token is always of the type <see cref="TokenType.End"/>.</summary>
    public static List<Token> Split(string text)
    {
        string withPlainMinus = text.Replace('−', '-').Replace('–', '-').Replace('‐', '-').Replace('‑', '-');
        var tokenizer = new Tokenizer(withPlainMinus);
        while (tokenizer.next < text.Length) tokenizer.ReadToken();

        tokenizer.tokens.Add(new(TokenType.End, "the end", text.Length + 1));
        return tokenizer.tokens;
    }

    private void ReadToken()
    {
        start = next;
        char first = Peek();
        if (char.IsWhiteSpace(first) || first is ZeroWidthSpace or ByteOrderMark) next++;
        else if (char.IsAsciiDigit(first) || (first == '.' && char.IsAsciiDigit(Peek(1)))) ReadNumber();
        else if (Superscripts.Contains(first)) ReadSuperscript();
        else if (first is 'π' or '∞') ReadConstantSign();
        else if (char.IsLetter(first) || first == '_') ReadName();
        else ReadSymbol();
    }

    private void ReadNumber()
    {
        SkipWhile(c => char.IsAsciiDigit(c) || c == '.');

        int signLength = Peek(1) is '+' or '-' ? 1 : 0;
        bool hasExponent = Peek() is 'e' or 'E' && char.IsAsciiDigit(Peek(1 + signLength));
        if (hasExponent)
        {
            next += 1 + signLength;
            SkipWhile(char.IsAsciiDigit);
        }
        AddNumber(Taken);
    }

    private void ReadSuperscript()
    {
        SkipWhile(Superscripts.Contains);
        Add(TokenType.Symbol, "^");
        AddNumber(string.Concat(Taken.Select(digit => Superscripts.IndexOf(digit))));
    }

    private void ReadConstantSign()
    {
        Add(TokenType.Name, Peek() == 'π' ? "pi" : "inf");
        next++;
    }

    /// <summary>A name may hold dots, so that np.cos and data.csv can be met with a remedy.</summary>
    private void ReadName()
    {
        SkipWhile(c => (char.IsLetter(c) && c != 'π') || char.IsAsciiDigit(c) || c is '_' or '.');
        Add(TokenType.Name, Taken);
    }

    private void ReadSymbol()
    {
        bool isDoubleStar = Peek() == '*' && Peek(1) == '*';
        bool endsInEquals = Peek() is '<' or '>' or '=' or '!' && Peek(1) == '=';
        next += isDoubleStar || endsInEquals ? 2 : 1;
        Add(TokenType.Symbol, PlainForm(Taken));
    }

    private char Peek(int ahead = 0) => next + ahead < text.Length ? text[next + ahead] : '\0';

    private void SkipWhile(Func<char, bool> matches)
    {
        while (next < text.Length && matches(text[next])) next++;
    }

    private void Add(TokenType type, string spelling) => tokens.Add(new(type, spelling, start + 1));

    private void AddNumber(string digits)
    {
        if (!double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
        {
            throw new FormulaException(
                $"'{digits}' at character {start + 1} is not a number. Write it with one decimal point.");
        }
        tokens.Add(new(TokenType.Number, digits, start + 1, number));
    }

    private static string PlainForm(string symbol) => symbol switch
    {
        "**" => "^",
        "×" or "·" or "⋅" or "∗" => "*",
        "÷" => "/",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        _ => symbol,
    };
}

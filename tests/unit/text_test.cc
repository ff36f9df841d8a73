#include <savdg/input/encoding.h>
#include <savdg/input/table.h>

#include <deal.II/base/patterns.h>
#include <deal.II/base/utilities.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    std::string
    random_bytes(Dice &dice)
    {
      std::string bytes(dice.below(200), ' ');
      std::generate(
        bytes.begin(), bytes.end(), [&] { return static_cast<char>(dice.below(256)); });
      return bytes;
    }

    TEST(Text, Base64IsReadBackByDealII)
    {
      Dice dice(1);
      EXPECT_EQ(base64("fo"), "Zm8=");
      for (int i = 0; i < 300; ++i)
        {
          const std::string bytes   = random_bytes(dice) + "!";
          const auto        decoded = dealii::Utilities::decode_base64(base64(bytes));
          EXPECT_EQ(std::string(decoded.begin(), decoded.end()), bytes);
        }
    }

    TEST(Text, AnyBytesBecomeValidUtf8OrAreRefused)
    {
      Dice dice(2);
      for (int i = 0; i < 2000; ++i)
        {
          const std::string bytes = random_bytes(dice);
          EXPECT_NO_THROW(nlohmann::json(as_utf8(bytes)).dump());
          EXPECT_EQ(as_utf8(as_utf8(bytes)), as_utf8(bytes));
          try
            {
              EXPECT_EQ(decode_text(bytes).find_first_of(std::string("\0\r", 2)),
                        std::string::npos);
            }
          catch (const InputError &error)
            {
              EXPECT_NE(std::string(error.what()).find("binary"), std::string::npos);
            }
        }
    }

    TEST(Text, DecodesEachEncoding)
    {
      using namespace std::string_literals;
      const std::string expected = "a \u00E9\u20AC\n";
      for (const std::string &bytes : {"\xEF\xBB\xBF" + expected,
                                       "a\xA0\xE9\x80\r"s,
                                       "\xFF\xFE"
                                       "a\0 \0\xE9\0\xAC\x20\r\0\n\0"s,
                                       "\xFE\xFF\0a\0 \0\xE9\x20\xAC\0\n"s,
                                       "a\0 \0\xE9\0\xAC\x20\n\0"s})
        EXPECT_EQ(decode_text(bytes), expected);

      std::string long_text;
      for (int i = 0; i < 500; ++i)
        long_text += "x\u00E9\u20AC\U0001F600";
      EXPECT_EQ(decode_text(long_text), long_text);
    }

    TEST(Text, MarkupKeepsNoSpecialCharacter)
    {
      EXPECT_EQ(escaped_markup("<a b=\"c\">'&"), "&#60;a b=&#34;c&#34;&#62;&#39;&#38;");
    }

    /** The @p statements as someone might type them. */
    std::string
    retyped(const std::vector<Statement> &statements, Dice &dice)
    {
      const auto gap     = [&] { return random_text(dice, {" ", "\t", "\u00A0"}, 2); };
      const auto recased = [&](std::string word) {
        for (char &c : word)
          c = static_cast<char>(dice.below(2) == 0 ? std::toupper(c) : std::tolower(c));
        return replaced(word, " ", gap());
      };
      const std::string line_end = dice.pick({"\n", "\r\n", "\r"});
      const auto        comment  = [&] {
        return dice.pick({"", "", " # it's \"5\\", "#\xE9 set a = b"}) + line_end;
      };

      std::string text = dice.pick({"", "\xEF\xBB\xBF"});
      for (const Statement &statement : statements)
        {
          text += comment() + gap();
          if (statement.kind == Statement::Kind::end)
            text += recased("end");
          else if (statement.kind == Statement::Kind::subsection)
            text += recased("subsection " + statement.name);
          else
            text += recased("set " + statement.name) +
                    dice.pick<std::string>({"=", " = ", " = \\" + comment()}) +
                    statement.value;
          text += &statement == &statements.back() ? "" : comment();
        }
      return text;
    }

    TEST(Parameters, MeanTheSameHoweverTheyAreTyped)
    {
      const Settings    clean(job_of(small_problem), MPI_COMM_SELF);
      const std::string expected = clean.parameters.as_file();
      const auto statements = statements_of_text(expected, "clean.prm", MPI_COMM_SELF);
      for (unsigned int seed = 0; seed < 20; ++seed)
        {
          Dice     dice(seed);
          Settings settings({}, MPI_COMM_SELF);
          EXPECT_TRUE(settings.parameters
                        .parse(statements_of_text(decode_text(retyped(statements, dice)),
                                                  "typed.prm",
                                                  MPI_COMM_SELF))
                        .empty());
          EXPECT_EQ(settings.parameters.as_file(), expected) << seed;
        }
    }

    TEST(Parameters, AreDescribedByPatternsThatTheyFit)
    {
      const Job            job  = job_of(with(small_problem,
                                  {{"Constants", "a=2*pi, b=a/2"},
                                               {"Time stepping/Step size", "1/8"},
                                               {"Time stepping/Relaxation", "yes"},
                                               {"Time stepping/Scheme", "BDF 2"},
                                               {"Output/Extra columns", "U MAX"}}));
      const std::string    json = parameter_description(DescriptionFormat::json, job);
      const nlohmann::json time = nlohmann::json::parse(json).at("Time stepping");
      for (const auto &[name, value, good, bad] :
           {std::array{"Step size", "0.125", "2", "-1"},
            {"Relaxation", "true", "false", "2"},
            {"Scheme", "bdf2", "euler", "rk4"},
            {"Damped steps", "2", "7", "0.5"}})
        {
          const auto pattern =
            dealii::Patterns::pattern_factory(time.at(name).at("pattern_description"));
          EXPECT_EQ(time.at(name).at("value"), value);
          EXPECT_TRUE(pattern->match(good) && !pattern->match(bad)) << name;
        }

      Settings read_back({}, MPI_COMM_SELF);
      read_back.parameters.parse(statements_of_text(json, "all.json", MPI_COMM_SELF));
      read_back.parameters.assign_members();
      EXPECT_EQ(read_back.parameters.description(DescriptionFormat::json), json);
      EXPECT_NE(parameter_description(DescriptionFormat::xml, job)
                  .find("<pattern_description>[Integer range 1...3"),
                std::string::npos);
    }

    TEST(Parameters, KeepAnyPathThroughWritingAndReading)
    {
      Dice dice(5);
      for (int i = 0; i < 40; ++i)
        {
          const std::string path = random_text(
            dice,
            {"a", " ", "#", "\"", "\\", "=", "\u00E9", "{", "|", "$", "\u2013", "end"});
          const Settings first(job_of({{"Output/Directory", quote_if_needed(path)}}),
                               MPI_COMM_SELF);
          Settings       second({}, MPI_COMM_SELF);
          second.parameters.parse(statements_of_text(
            first.parameters.as_file(), "parameters.prm", MPI_COMM_SELF));
          second.parameters.assign_members();
          EXPECT_EQ(second.output.typed_directory.value().string(), path);
        }
    }

    TEST(Parameters, AnyTextIsReadOrRefusedWithItsPlace)
    {
      Dice     dice(6);
      Settings settings({}, MPI_COMM_SELF);
      for (int i = 0; i < 500; ++i)
        try
          {
            const std::string text = random_text(dice,
                                                 {"set ",
                                                  "subsection ",
                                                  "end",
                                                  "\n",
                                                  "\n",
                                                  "Domain",
                                                  "Cells",
                                                  "=",
                                                  "3",
                                                  "\\",
                                                  "#",
                                                  "{",
                                                  "}",
                                                  "\"",
                                                  ":",
                                                  "[",
                                                  "/"});
            settings.parameters.parse(
              statements_of_text(text, "random.prm", MPI_COMM_SELF));
          }
        catch (const InputError &error)
          {
            EXPECT_TRUE(starts_with(error.what(), "random.prm")) << error.what();
          }
    }

    TEST(Table, IsReadInAnyCommonLayout)
    {
      for (unsigned int seed = 0; seed < 300; ++seed)
        {
          Dice              dice(seed);
          const std::string separator = dice.pick({",", ", ", ";", "\t", " ", "   "});
          const std::size_t columns   = 2 + dice.below(4);
          const bool        has_decimal_commas =
            (separator == ";" || separator == "\t") && dice.below(2) == 0;
          const bool has_labels = separator[0] != ' ' && dice.below(4) == 0;

          std::string text = dice.pick({"", "# made, by; hand\n", "Field at rest\n\n"});
          if (has_labels || dice.below(2) == 0)
            text += (has_labels ? separator : "") +
                    joined(std::vector<std::string>(columns, "x1"), separator) + "\n";
          std::vector<double> expected;
          for (unsigned int row = 1 + dice.below(4); row > 0; --row)
            {
              std::vector<std::string> items(has_labels ? 1 : 0, std::to_string(row));
              for (std::size_t i = 0; i < columns; ++i)
                items.push_back(
                  replaced(exact_text(expected.emplace_back(
                             dice.real() * dice.pick<double>({1, 1e-9, 1e20}))),
                           ".",
                           has_decimal_commas ? "," : "."));
              text += joined(items, separator) + dice.pick({"\n", "\n\n", " # note\n"});
            }

          const Table grid = parse_table(text);
          EXPECT_EQ(grid.columns, columns) << text;
          EXPECT_EQ(grid.values, expected) << text;
        }
    }

    TEST(Table, PassesOverCoordinatesAndComments)
    {
      const Table grid = parse_table("#GRID\n,0,0.33,0.67\n0,1,2,3\n0.5,4,5,6 #Why?\n");
      EXPECT_EQ(grid.values, (std::vector<double>{1, 2, 3, 4, 5, 6}));
    }

    TEST(Table, RefusesWhatIsUnclear)
    {
      for (const char *text : {"",
                               "a b\n",
                               "1 2\n3\n",
                               "1,,3\n4,5,6\n",
                               "1 nan\n3 4\n",
                               "0,5 0,7\n0,1 0,2\n",
                               "1 2\n3 x\n",
                               ",0.2,-0.3,0.4\n1,2,3,4\n5,6,7,8\n",
                               ",0,0,0\n1,2,3,4\n5,6,7,8\n",
                               "#DIV/0!,2\n3,4\n5,6\n",
                               "1;#N/A\n3;#N/A\n",
                               "1x 2\n3 4\n",
                               ",2,3\n4,5,6\n7,,9\n"})
        EXPECT_THROW(parse_table(text), InputError) << text;
    }
  } // namespace
} // namespace savdg::internal

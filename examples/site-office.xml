<?xml version="1.0" encoding="UTF-8"?>
<Project xmlns="http://schemas.microsoft.com/project">
<Title>Site office</Title><StartDate>2027-01-04T08:00:00</StartDate><CalendarUID>1</CalendarUID>
<Calendars>
  <Calendar><UID>1</UID><Name>Standard</Name><WeekDays>
    <WeekDay><DayType>1</DayType><DayWorking>0</DayWorking></WeekDay>
    <WeekDay><DayType>2</DayType><DayWorking>1</DayWorking></WeekDay>
    <WeekDay><DayType>3</DayType><DayWorking>1</DayWorking></WeekDay>
    <WeekDay><DayType>4</DayType><DayWorking>1</DayWorking></WeekDay>
    <WeekDay><DayType>5</DayType><DayWorking>1</DayWorking></WeekDay>
    <WeekDay><DayType>6</DayType><DayWorking>1</DayWorking></WeekDay>
    <WeekDay><DayType>7</DayType><DayWorking>0</DayWorking></WeekDay></WeekDays>
    <Exceptions><Exception><Name>Easter</Name><Type>1</Type><DayWorking>0</DayWorking><TimePeriod><FromDate>2027-03-26T00:00:00</FromDate><ToDate>2027-03-29T23:59:00</ToDate></TimePeriod></Exception></Exceptions></Calendar>
</Calendars>
<Tasks>
  <Task><UID>1</UID><Name>Preparation</Name><OutlineLevel>1</OutlineLevel></Task>
  <Task><UID>2</UID><Name>Survey the site</Name><OutlineLevel>2</OutlineLevel><Duration>PT24H0M0S</Duration><ActualStart>2027-01-04T08:00:00</ActualStart><ActualFinish>2027-01-07T17:00:00</ActualFinish></Task>
  <Task><UID>3</UID><Name>Building permit</Name><OutlineLevel>2</OutlineLevel><Duration>PT120H0M0S</Duration><PredecessorLink><PredecessorUID>2</PredecessorUID></PredecessorLink><ActualStart>2027-01-08T08:00:00</ActualStart><Resume>2027-01-18T08:00:00</Resume><RemainingDuration>PT80H0M0S</RemainingDuration></Task>
  <Task><UID>4</UID><Name>Order steel</Name><OutlineLevel>2</OutlineLevel><Duration>PT160H0M0S</Duration><PredecessorLink><PredecessorUID>2</PredecessorUID></PredecessorLink><ConstraintType>4</ConstraintType><ConstraintDate>2027-01-18T08:00:00</ConstraintDate></Task>
  <Task><UID>5</UID><Name>Groundworks</Name><OutlineLevel>1</OutlineLevel><PredecessorLink><PredecessorUID>3</PredecessorUID></PredecessorLink></Task>
  <Task><UID>6</UID><Name>Dig foundations</Name><OutlineLevel>2</OutlineLevel><Duration>PT64H0M0S</Duration></Task>
  <Task><UID>7</UID><Name>Pour footings</Name><OutlineLevel>2</OutlineLevel><Duration>PT48H0M0S</Duration><PredecessorLink><PredecessorUID>6</PredecessorUID><Type>3</Type><LinkLag>19200</LinkLag><LagFormat>7</LagFormat></PredecessorLink></Task>
  <Task><UID>8</UID><Name>Cure concrete</Name><OutlineLevel>2</OutlineLevel><Duration>PT168H0M0S</Duration><PredecessorLink><PredecessorUID>7</PredecessorUID></PredecessorLink><DurationFormat>8</DurationFormat></Task>
  <Task><UID>9</UID><Name>Lay drains</Name><OutlineLevel>2</OutlineLevel><Duration>PT56H0M0S</Duration><PredecessorLink><PredecessorUID>6</PredecessorUID></PredecessorLink></Task>
  <Task><UID>10</UID><Name>Building</Name><OutlineLevel>1</OutlineLevel></Task>
  <Task><UID>11</UID><Name>Erect frame</Name><OutlineLevel>2</OutlineLevel><Duration>PT80H0M0S</Duration><PredecessorLink><PredecessorUID>8</PredecessorUID></PredecessorLink><PredecessorLink><PredecessorUID>4</PredecessorUID></PredecessorLink></Task>
  <Task><UID>12</UID><Name>Roof</Name><OutlineLevel>2</OutlineLevel><Duration>PT64H0M0S</Duration><PredecessorLink><PredecessorUID>11</PredecessorUID></PredecessorLink></Task>
  <Task><UID>13</UID><Name>Cladding</Name><OutlineLevel>2</OutlineLevel><Duration>PT96H0M0S</Duration><PredecessorLink><PredecessorUID>11</PredecessorUID><Type>1</Type><LinkLag>-9600</LinkLag><LagFormat>7</LagFormat></PredecessorLink></Task>
  <Task><UID>14</UID><Name>Weathertight</Name><OutlineLevel>2</OutlineLevel><Duration>PT0H0M0S</Duration><PredecessorLink><PredecessorUID>12</PredecessorUID></PredecessorLink><PredecessorLink><PredecessorUID>13</PredecessorUID></PredecessorLink><Milestone>1</Milestone><Deadline>2027-04-02T17:00:00</Deadline></Task>
  <Task><UID>15</UID><Name>Wiring</Name><OutlineLevel>2</OutlineLevel><Duration>PT80H0M0S</Duration><PredecessorLink><PredecessorUID>14</PredecessorUID></PredecessorLink></Task>
  <Task><UID>16</UID><Name>Fit out</Name><OutlineLevel>2</OutlineLevel><Duration>PT96H0M0S</Duration><PredecessorLink><PredecessorUID>15</PredecessorUID><Type>3</Type><LinkLag>14400</LinkLag><LagFormat>7</LagFormat></PredecessorLink><PredecessorLink><PredecessorUID>15</PredecessorUID><Type>0</Type><LinkLag>9600</LinkLag><LagFormat>7</LagFormat></PredecessorLink><PredecessorLink><PredecessorUID>9</PredecessorUID></PredecessorLink></Task>
  <Task><UID>17</UID><Name>Handover</Name><OutlineLevel>1</OutlineLevel><Duration>PT0H0M0S</Duration><PredecessorLink><PredecessorUID>16</PredecessorUID></PredecessorLink><Milestone>1</Milestone><Deadline>2027-04-30T17:00:00</Deadline></Task>
</Tasks>
</Project>

import { IsInt, IsString, MaxLength } from 'class-validator';

/** For the contenders that don't derive their checks from the columns. */
export class CreatePostDto {
  @IsInt() authorId!: number;
  @IsString() @MaxLength(200) title!: string;
  @IsString() body!: string;
  @IsString() @MaxLength(20) status!: string;
}
